import { required } from '../diagnostics/invariant.js';
import type { Call, XmlValue } from '../machine/index.js';
import { lookUp } from '../machine/program/symbol-table.js';
import type { InvalidMessage } from '../runtime/soap/envelope.js';
import type { AgentStepBuilder } from './step-builder.js';
import { applyStep, dropCalls, takeAnswer } from './steps.js';
import type { BranchAnswer, AgentMessage } from './messages.js';
import { send } from './sending.js';
import { validateAgentMessage } from './serialisation.js';

type MessageOfKind<K extends AgentMessage['kind']> = Extract<AgentMessage, { kind: K }>;

export function takeAgentMessage(builder: AgentStepBuilder, message: AgentMessage | InvalidMessage): void {
  if ('problem' in message) return builder.context.refused(message.problem);
  const problem = validateAgentMessage(builder.context, message);
  if (problem) return builder.context.refused(problem);
  switch (message.kind) {
    case 'call':
      return takeCall(builder, message);
    case 'return':
      return takeReturn(builder, message);
    case 'answer':
      return takeLateAnswer(builder, message.loan, { branch: message.branch, answer: message.answer });
    case 'drop':
      return takeDrop(builder, message);
    default:
      return takeRecall(builder, message);
  }
}

function takeCall(builder: AgentStepBuilder, message: MessageOfKind<'call'>): void {
  if (builder.ledger.visit) return builder.context.refused(`the loan ${message.loan.id} is here already`);
  const { loan, branch, fragment } = message;
  const isLeaving = !!fragment && !!builder.ledger.recall;
  builder.change({ visit: { loan, terms: fragment?.terms, isLeaving, kept: [], owed: fragment ? [] : [branch] } });
  if (fragment) builder.state = fragment.state;
  builder.effects.push(callFor(builder, message));
}

function callFor(
  { context }: AgentStepBuilder,
  { branch, node, parts, endpoint }: MessageOfKind<'call'>,
): Call<XmlValue> {
  const { activity, names, sender } = context.machine.program.nodes[node]!;
  const invoke = required(activity.kind === 'invoke' ? activity : undefined, 'invoke');
  const { declaration: partnerLink } = required(lookUp(names, 'partnerLink', invoke.partnerLink), 'partner link');
  const call = { branch, node, partnerLink, operation: invoke.operation, oneWay: !sender?.received, parts };
  return { kind: 'call', ...call, ...(endpoint !== undefined && { endpoint }) };
}

function takeReturn(builder: AgentStepBuilder, { loan, from, state, answers }: MessageOfKind<'return'>): void {
  const { machine, migration } = builder.context;
  const { lent, awaited, ending } = builder.ledger;
  const lentBranch = lent.find((each) => each.loan === loan);
  if (!lentBranch) return builder.context.refused(`nothing here waits for the loan ${loan}`);
  const problem = !ending && migration.validateReturn(builder.state, lentBranch, state);
  if (problem) return builder.context.refused(problem);
  if (lentBranch.isRecalled) for (const site of lentBranch.sites) send(builder, site, { kind: 'forget', loan });
  const given = [...answers, ...lentBranch.early];
  const calls = machine
    .calls(state)
    .map(({ branch }) => ({ loan, branch, ...(!given.some((each) => each.branch === branch) && { site: from }) }));
  builder.change({ lent: lent.filter((each) => each !== lentBranch), awaited: [...awaited, ...calls] });
  if (ending) return;
  applyStep(builder, migration.reattach(builder.state, lentBranch, state));
  for (const answered of given) takeLateAnswer(builder, loan, answered);
}

/** Takes the answer to a call that another agent made. It is dropped if the invoke has been terminated. */
function takeLateAnswer(builder: AgentStepBuilder, loan: string, answered: BranchAnswer): void {
  const { lent, awaited } = builder.ledger;
  const call = awaited.find((each) => each.loan === loan && each.branch === answered.branch);
  builder.change({
    lent: lent.map((each) => (each.loan === loan ? { ...each, early: [...each.early, answered] } : each)),
    awaited: awaited.filter((each) => each !== call),
  });
  if (call) takeAnswer(builder, answered);
}

/** Cancels a call, whether this agent makes it or has passed it on. */
function takeDrop(builder: AgentStepBuilder, { branch }: MessageOfKind<'drop'>): void {
  const owed = builder.ledger.visit?.owed;
  if (!owed?.includes(branch)) return;
  builder.changeVisit({ owed: owed.filter((each) => each !== branch) });
  builder.effects.push({ kind: 'cancel', branch });
  dropCalls(builder, branch);
}

function takeRecall(builder: AgentStepBuilder, { kind, loan }: MessageOfKind<'stop' | 'forget'>): void {
  const { recall, visit } = builder.ledger;
  builder.change({ recall: recall && recall.first !== kind ? undefined : { loan, first: kind } });
  if (visit?.terms) builder.changeVisit({ isLeaving: true });
}
