import type { Branch, ProgramNode, State, Step, Wait } from '../../machine/index.js';
import { valuesOf } from '../../machine/rules/correlation.js';
import { lookUp } from '../../machine/program/names.js';
import { View } from '../../machine/view.js';
import type { QName } from '../../xml/qname.js';
import type { Oracle } from '../data/choices.js';
import type { Situation } from '../data/evaluator.js';
import type { Value } from '../data/terms.js';
import type { Actor } from './actor.js';
import { Effects } from './effects.js';
import { type Count, countOf, EVENTS, withCount } from './counts.js';
import { type Move, type Note, type PendingCall, type Snapshot, type Stepped } from './snapshot.js';

/** Makes one move. Undefined where that would take a loop past the bound. */
export function makeMove(actor: Actor, snapshot: Snapshot, move: Move, oracle: Oracle): Stepped | undefined {
  const { machine } = actor;
  const { state, calls } = snapshot;
  switch (move.kind) {
    case 'settle':
      return { snapshot, outputs: [], notes: [] };
    case 'see':
      return update(snapshot, ({ branch }) => branch === move.branch, {
        answer: actor.stage.outside.answer(move.event),
      });
    case 'tag':
      return update(snapshot, ({ branch }) => branch === move.branch, { token: move.token });
    case 'post':
      return update(snapshot, ({ token }) => token === move.token, { answer: move.answer });
    case 'step':
      return step(actor, snapshot, branchOf(state, move.branch), oracle);
    case 'answer': {
      const call = calls.find(({ branch }) => branch === move.branch)!;
      const rest = { ...snapshot, calls: calls.filter((each) => each !== call) };
      const correlated = initiated(actor, state, branchOf(state, move.branch), actor.node(call.node));
      return run(actor, rest, call.node, { oracle, correlated }, () =>
        machine.answer(state, move.branch, call.answer!),
      );
    }
    case 'fire': {
      const node = nodeOf(branchOf(state, move.branch));
      const counted = countEvent(actor, snapshot, move.branch, node, `alarm ${move.alarm}`);
      return run(actor, counted, node, { oracle }, () => machine.fire(state, move));
    }
    case 'deliver':
      return run(actor, snapshot, move.wait.node, { oracle }, () => machine.deliver(state, move.wait, move.letter));
    case 'take': {
      const { wait, message } = move;
      const counted = countEvent(actor, snapshot, wait.branch, wait.node, EVENTS);
      const situation = { oracle, correlated: byProperty(wait.correlations), isAddressed: true };
      return run(actor, counted, wait.node, situation, () => machine.deliver(state, wait, message));
    }
  }
}

export const branchOf = ({ branches }: State<Value>, id: string): Branch<Value> =>
  branches.find((each) => each.id === id)!;

const nodeOf = ({ control, continuation }: Branch<Value>): number =>
  'node' in control ? control.node : continuation.at(-1)!.node;

function update(snapshot: Snapshot, isIt: (call: PendingCall) => boolean, news: Partial<PendingCall>): Stepped {
  const calls = snapshot.calls.map((call) => (isIt(call) ? { branch: call.branch, node: call.node, ...news } : call));
  return { snapshot: { ...snapshot, calls }, outputs: [], notes: [] };
}

function step(actor: Actor, snapshot: Snapshot, branch: Branch<Value>, oracle: Oracle): Stepped | undefined {
  const { state } = snapshot;
  const node = actor.node(nodeOf(branch));
  const isStart = branch.control.kind === 'start';
  const take = () => actor.machine.step(state, branch.id);
  if (!actor.isUsersLoop(node) || (!isStart && branch.continuation.at(-1)?.kind !== 'loop')) {
    const correlated = isStart ? initiated(actor, state, branch, node) : undefined;
    return run(actor, snapshot, node.id, { oracle, correlated }, take);
  }
  const loop = { branch: branch.id, node: node.id, handler: '' };
  const turns = isStart ? 0 : countOf(snapshot, loop);
  const isAtBound = turns >= actor.stage.vocabulary.bounds.iterations;
  const counted = withCount(snapshot, loop, turns + 1);
  const ending = isAtBound ? node.activity.kind === 'repeatUntil' : undefined;
  const stepped = run(actor, counted, node.id, { oracle, ending }, take);
  return isAtBound && countOf(stepped.snapshot, loop) > 0 ? undefined : stepped;
}

function countEvent(actor: Actor, snapshot: Snapshot, branch: string, node: number, handler: string): Snapshot {
  if (!actor.node(node).scope) return snapshot;
  const counter = { branch, node, handler };
  return withCount(snapshot, counter, countOf(snapshot, counter) + 1);
}

function run(actor: Actor, before: Snapshot, node: number, situation: Situation, take: () => Step<Value>): Stepped {
  const notes: Note[] = [];
  const { oracle, ending, correlated, isAddressed } = situation;
  actor.evaluator.situation = {
    oracle,
    ending,
    correlated,
    isAddressed,
    onChoice: (expression, value) => notes.push({ kind: 'chose', actor, node, expression, value }),
  };
  actor.stage.vocabulary.meter.countStep(before.state.branches.length);
  const step = take();
  const { calls, outputs } = new Effects(actor, before, notes, step);
  return {
    snapshot: { state: step.state, calls, counts: stillCounting(before.counts, step.state) },
    outputs,
    notes,
    step,
  };
}

function stillCounting(counts: Snapshot['counts'], { branches }: State<Value>): Snapshot['counts'] {
  const isRunning = ({ branch, node }: Count): boolean => {
    const { control, continuation } = branches.find(({ id }) => id === branch) ?? {};
    if (control?.kind === 'listen' && control.node === node) return true;
    return continuation?.some((frame) => frame.kind === 'loop' && frame.node === node) ?? false;
  };
  return counts.every(isRunning) ? counts : counts.filter(isRunning);
}

/** The user's correlation sets that an invoke or a reply must agree with. */
function initiated(actor: Actor, state: State<Value>, branch: Branch<Value>, { activity, names }: ProgramNode) {
  if ((activity.kind !== 'invoke' && activity.kind !== 'reply') || activity.correlations.length === 0) return undefined;
  const view = new View(actor.member.program, state);
  const sets = activity.correlations.flatMap(({ set }) => {
    const slot = actor.meanings.isGenerated(set) ? undefined : lookUp(names, 'correlationSet', set);
    const values = slot && valuesOf(view, branch, names, set);
    return values ? [{ properties: slot.declaration.properties, values }] : [];
  });
  return byProperty(sets);
}

const byProperty = (sets: Wait['correlations']): Map<QName, Value> =>
  new Map(sets.flatMap(({ properties, values }) => properties.map((name, index) => [name, values[index]!] as const)));
