import type { Call, MachineStep, XmlValue } from '../machine/index.js';
import { exceedsFragment } from '../machine/migration/index.js';
import type { AgentStepBuilder } from './step-builder.js';
import type { BranchAnswer } from './messages.js';
import { send } from './sending.js';

/** A borrower that may not take the step sends its fragment back, and the lender takes it. */
export function takeStep(builder: AgentStepBuilder, branch: string): void {
  const { machine, migration } = builder.context;
  const terms = builder.ledger.visit?.terms;
  const mayStep = !terms || migration.mayStep({ state: builder.state, terms }, branch);
  if (!mayStep || !tryStep(builder, machine.step(builder.state, branch))) builder.changeVisit({ isLeaving: true });
}

/** Gives an answer to its branch, or forwards it if the branch is with the lender. */
export function takeAnswer(builder: AgentStepBuilder, answered: BranchAnswer): void {
  const { visit, ending } = builder.ledger;
  const { branch, answer } = answered;
  if (ending) return;
  if (visit && !visit.terms) {
    if (visit.owed.includes(branch))
      send(builder, visit.loan.lender, { kind: 'answer', loan: visit.loan.id, ...answered });
    return builder.changeVisit({ owed: visit.owed.filter((each) => each !== branch) });
  }
  if (!visit?.isLeaving && tryStep(builder, builder.context.machine.answer(builder.state, branch, answer))) return;
  builder.changeVisit({ isLeaving: true, kept: [...visit!.kept, answered] });
}

function tryStep(builder: AgentStepBuilder, step: MachineStep<XmlValue>): boolean {
  const terms = builder.ledger.visit?.terms;
  if (terms && exceedsFragment(step, terms)) return false;
  applyStep(builder, step);
  return true;
}

export function applyStep(builder: AgentStepBuilder, { state, effects, trace }: MachineStep<XmlValue>): void {
  builder.state = state;
  builder.trace.push(...trace);
  for (const effect of effects) {
    if (effect.kind === 'cancel') dropCalls(builder, effect.branch);
    if (effect.kind === 'end') builder.change({ ending: effect });
    else if (effect.kind === 'call') routeCall(builder, effect);
    else builder.effects.push(effect);
  }
}

/** Tells the agents that are calling for this branch, or for any, that nobody waits for them. */
export function dropCalls(builder: AgentStepBuilder, only?: string): void {
  const { awaited } = builder.ledger;
  const dropped = awaited.filter(({ branch }) => branch === (only ?? branch));
  for (const { loan, branch, site } of dropped)
    if (site !== undefined) send(builder, site, { kind: 'drop', loan, branch });
  builder.change({ awaited: awaited.filter((each) => !dropped.includes(each)) });
}

/** Makes a call at its partner's site, and sends the branch along if that is possible. */
function routeCall(builder: AgentStepBuilder, call: Call<XmlValue>): void {
  const { migration, siteMap, site } = builder.context;
  const { state, ledger } = builder;
  const { visit } = ledger;
  const { branch, node, parts, endpoint } = call;
  const to = siteMap.sites.get(call.partnerLink.name) ?? site;
  if (to === site) return void builder.effects.push(call);
  const request = { kind: 'call', branch, node, parts, ...(endpoint !== undefined && { endpoint }) } as const;
  const isOpen = !siteMap.closed.has(to);
  if (isOpen && visit?.terms && state.branches.length === 1) {
    send(builder, to, { ...request, loan: visit.loan, fragment: migration.forNextSite({ state, terms: visit.terms }) });
    return builder.clearFragment([]);
  }

  const loan = { id: `${builder.id}/${builder.nextNumber()}`, lender: site, instance: state.id };
  const excludedLinks = [...siteMap.sites].flatMap(([link, at]) => (at === site || siteMap.closed.has(at) ? link : []));
  const lent = isOpen ? migration.detach(state, branch, excludedLinks, visit?.terms) : undefined;
  send(builder, to, { ...request, loan, ...(lent && { fragment: lent.fragment }) });
  if (!lent) return builder.change({ awaited: [...ledger.awaited, { loan: loan.id, branch, site: to }] });
  const sites = [...new Set([to, ...lent.partners.map((link) => siteMap.sites.get(link) ?? to)])];
  builder.state = lent.state;
  builder.change({ lent: [...ledger.lent, { ...lent.record, loan: loan.id, sites, isRecalled: false, early: [] }] });
}

/**
 * Ends every step: recalls lent branches where necessary, and once all are back returns the fragment or ends the
 * record.
 */
export function finishStep(builder: AgentStepBuilder): void {
  if (builder.ledger.ending) dropCalls(builder);
  if (waitsForLender(builder)) builder.changeVisit({ isLeaving: true });
  recallBranches(builder);
  const { lent, visit } = builder.ledger;
  if (lent.length > 0) return;
  if (visit?.terms && visit.isLeaving) {
    const { machine, migration, site: from } = builder.context;
    const state = migration.forReturn({ state: builder.state, terms: visit.terms });
    send(builder, visit.loan.lender, { kind: 'return', loan: visit.loan.id, from, state, answers: visit.kept });
    const calling = machine.calls(state).map(({ branch }) => branch);
    builder.clearFragment(calling.filter((branch) => !visit.kept.some((kept) => kept.branch === branch)));
  }
  if (isOver(builder))
    builder.effects.push(builder.ledger.ending ?? { kind: 'end', outcome: { kind: 'completed' }, open: [] });
}

/** Whether the branch is at an activity that waits for one of the lender's links, and so would never be ready here. */
function waitsForLender({ context, state, ledger: { visit } }: AgentStepBuilder): boolean {
  const [branch, other] = state.branches;
  if (!visit?.terms || other || branch?.control.kind !== 'start') return false;
  return !context.migration.mayStep({ state, terms: visit.terms }, branch.id);
}

function isOver({ state, ledger: { ending, recall, visit, posted } }: AgentStepBuilder): boolean {
  return !!ending || (state.branches.length + posted.length === 0 && !recall && !visit?.owed.length);
}

/** Sends `stop` for each lent branch that must return. This is `stopall` in Yu's paper. */
function recallBranches(builder: AgentStepBuilder): void {
  const { lent, ending, visit } = builder.ledger;
  if (lent.length === 0) return;
  const stopped = new Set(
    builder.state.branches.flatMap(({ id, control }) => (control.kind === 'away' && control.stopped ? id : [])),
  );
  const due = new Set(
    lent.filter(({ branch, isRecalled }) => !isRecalled && (ending || visit?.isLeaving || stopped.has(branch))),
  );
  for (const { loan, sites } of due) for (const site of sites) send(builder, site, { kind: 'stop', loan });
  if (due.size > 0)
    builder.change({ lent: lent.map((each) => (due.has(each) ? { ...each, isRecalled: true } : each)) });
}
