import type { BranchState, ProgramNode, State, MachineStep, MessageWait } from '../../machine/index.js';
import { valuesOf } from '../../machine/rules/correlation.js';
import { lookUp } from '../../machine/program/symbol-table.js';
import { StateView } from '../../machine/state-view.js';
import type { QName } from '../../xml/qname.js';
import type { Oracle } from '../data/choices.js';
import type { StepConditions } from '../data/evaluator.js';
import type { Value } from '../data/terms.js';
import type { ProcessModel } from './process-model.js';
import { EffectHandler } from './effects.js';
import { type Count, countOf, EVENTS, withCount } from './counts.js';
import { type Move, type TraceNote, type PendingCall, type HostedInstance, type MoveResult } from './snapshot.js';

/** Makes one move. Undefined where that would take a loop past the bound. */
export function makeMove(
  model: ProcessModel,
  snapshot: HostedInstance,
  move: Move,
  oracle: Oracle,
): MoveResult | undefined {
  const { machine } = model;
  const { state, calls } = snapshot;
  switch (move.kind) {
    case 'settle':
      return { snapshot, outputs: [], notes: [] };
    case 'see':
      return update(snapshot, ({ branch }) => branch === move.branch, {
        answer: model.sideContext.partners.answer(move.event),
      });
    case 'tag':
      return update(snapshot, ({ branch }) => branch === move.branch, { token: move.token });
    case 'post':
      return update(snapshot, ({ token }) => token === move.token, { answer: move.answer });
    case 'step':
      return step(model, snapshot, branchOf(state, move.branch), oracle);
    case 'answer': {
      const call = calls.find(({ branch }) => branch === move.branch)!;
      const rest = { ...snapshot, calls: calls.filter((each) => each !== call) };
      const correlated = initiated(model, state, branchOf(state, move.branch), model.node(call.node));
      return run(model, rest, call.node, { oracle, correlated }, () =>
        machine.answer(state, move.branch, call.answer!),
      );
    }
    case 'fire': {
      const node = nodeOf(branchOf(state, move.branch));
      const counted = countEvent(model, snapshot, move.branch, node, `alarm ${move.alarm}`);
      return run(model, counted, node, { oracle }, () => machine.fire(state, move));
    }
    case 'deliver':
      return run(model, snapshot, move.wait.node, { oracle }, () => machine.deliver(state, move.wait, move.message));
    case 'take': {
      const { wait, message } = move;
      const counted = countEvent(model, snapshot, wait.branch, wait.node, EVENTS);
      const stepConditions = { oracle, correlated: byProperty(wait.correlations), isAddressed: true };
      return run(model, counted, wait.node, stepConditions, () => machine.deliver(state, wait, message));
    }
  }
}

export const branchOf = ({ branches }: State<Value>, id: string): BranchState<Value> =>
  branches.find((each) => each.id === id)!;

const nodeOf = ({ control, continuation }: BranchState<Value>): number =>
  'node' in control ? control.node : continuation.at(-1)!.node;

function update(
  snapshot: HostedInstance,
  isIt: (call: PendingCall) => boolean,
  news: Partial<PendingCall>,
): MoveResult {
  const calls = snapshot.calls.map((call) => (isIt(call) ? { branch: call.branch, node: call.node, ...news } : call));
  return { snapshot: { ...snapshot, calls }, outputs: [], notes: [] };
}

function step(
  model: ProcessModel,
  snapshot: HostedInstance,
  branch: BranchState<Value>,
  oracle: Oracle,
): MoveResult | undefined {
  const { state } = snapshot;
  const node = model.node(nodeOf(branch));
  const isStart = branch.control.kind === 'start';
  const take = () => model.machine.step(state, branch.id);
  if (!model.isUsersLoop(node) || (!isStart && branch.continuation.at(-1)?.kind !== 'loop')) {
    const correlated = isStart ? initiated(model, state, branch, node) : undefined;
    return run(model, snapshot, node.id, { oracle, correlated }, take);
  }
  const loop = { branch: branch.id, node: node.id, handler: '' };
  const turns = isStart ? 0 : countOf(snapshot, loop);
  const isAtBound = turns >= model.sideContext.shared.bounds.iterations;
  const counted = withCount(snapshot, loop, turns + 1);
  const ending = isAtBound ? node.activity.kind === 'repeatUntil' : undefined;
  const stepped = run(model, counted, node.id, { oracle, ending }, take);
  return isAtBound && countOf(stepped.snapshot, loop) > 0 ? undefined : stepped;
}

function countEvent(
  model: ProcessModel,
  snapshot: HostedInstance,
  branch: string,
  node: number,
  handler: string,
): HostedInstance {
  if (!model.node(node).scope) return snapshot;
  const counter = { branch, node, handler };
  return withCount(snapshot, counter, countOf(snapshot, counter) + 1);
}

function run(
  model: ProcessModel,
  before: HostedInstance,
  node: number,
  stepConditions: StepConditions,
  take: () => MachineStep<Value>,
): MoveResult {
  const notes: TraceNote[] = [];
  const { oracle, ending, correlated, isAddressed } = stepConditions;
  model.evaluator.stepConditions = {
    oracle,
    ending,
    correlated,
    isAddressed,
    onChoice: (expression, value) => notes.push({ kind: 'chose', model, node, expression, value }),
  };
  model.sideContext.shared.meter.countStep(before.state.branches.length);
  const step = take();
  const { calls, outputs } = new EffectHandler(model, before, notes, step);
  return {
    snapshot: { state: step.state, calls, counts: stillCounting(before.counts, step.state) },
    outputs,
    notes,
    step,
  };
}

function stillCounting(counts: HostedInstance['counts'], { branches }: State<Value>): HostedInstance['counts'] {
  const isRunning = ({ branch, node }: Count): boolean => {
    const { control, continuation } = branches.find(({ id }) => id === branch) ?? {};
    if (control?.kind === 'listen' && control.node === node) return true;
    return continuation?.some((frame) => frame.kind === 'loop' && frame.node === node) ?? false;
  };
  return counts.every(isRunning) ? counts : counts.filter(isRunning);
}

/** The user's correlation sets that an invoke or a reply must agree with. */
function initiated(
  model: ProcessModel,
  state: State<Value>,
  branch: BranchState<Value>,
  { activity, names }: ProgramNode,
) {
  if ((activity.kind !== 'invoke' && activity.kind !== 'reply') || activity.correlations.length === 0) return undefined;
  const view = new StateView(model.member.program, state);
  const sets = activity.correlations.flatMap(({ set }) => {
    const slot = model.formulas.isGenerated(set) ? undefined : lookUp(names, 'correlationSet', set);
    const values = slot && valuesOf(view, branch, names, set);
    return values ? [{ properties: slot.declaration.properties, values }] : [];
  });
  return byProperty(sets);
}

const byProperty = (sets: MessageWait['correlations']): Map<QName, Value> =>
  new Map(sets.flatMap(({ properties, values }) => properties.map((name, index) => [name, values[index]!] as const)));
