import type { Oracle } from '../data/choices.js';
import type { Candidate } from '../reduction/independence.js';
import type { ProcessModel } from './process-model.js';
import { makeMove } from './moves.js';
import type { Move, TraceNote, Output, HostedInstance, MoveResult } from './snapshot.js';

/** A move that an instance can make by itself. */
export interface InternalMove extends Candidate {
  readonly action: Move & { readonly branch: string };
  /** A reply that the client sees. */
  readonly isVisible: boolean;
}

export function internalMovesOf(model: ProcessModel, { state, calls }: HostedInstance): InternalMove[] {
  const moves: InternalMove[] = [];
  for (const { branch, node, move } of model.machine.ready(state)) {
    const { activity } = model.node(node);
    const isVisible = move === 'start' && activity.kind === 'reply' && !model.isProtocol(activity);
    moves.push({ branch, node, move, action: { kind: 'step', branch }, isVisible });
  }
  for (const { branch, node, answer } of calls)
    if (answer) moves.push({ branch, node, move: 'arrival', action: { kind: 'answer', branch }, isVisible: false });
  return moves;
}

export interface Settled extends MoveResult {
  /** Whether every move that is left depends on something else. */
  readonly isSettled: boolean;
}

const MAX_STEPS = 500;

/**
 * Makes a move, and then each invisible move that is independent of the rest. It pauses after a choice point, so that
 * the steps up to there are not run again for each answer to the later ones.
 */
export function moveAndSettle(
  model: ProcessModel,
  from: HostedInstance,
  move: Move,
  oracle: Oracle,
): Settled | undefined {
  let hasAsked = false;
  const asking: Oracle = (choicePoint) => ((hasAsked = true), oracle(choicePoint));
  const outputs: Output[] = [];
  const notes: TraceNote[] = [];
  let next = makeMove(model, from, move, oracle);
  if (!next) return undefined;
  for (let steps = 0; ; steps++) {
    const snapshot: HostedInstance = next.snapshot;
    outputs.push(...next.outputs);
    notes.push(...next.notes);
    // The draft must give a request its token before the instance goes on.
    const mustPause =
      hasAsked || steps === MAX_STEPS || next.outputs.some((each) => each.kind === 'send' && each.caller);
    if (mustPause) return { snapshot, outputs, notes, isSettled: false };
    next = model.sideContext.reduces
      ? independentMove(model, snapshot, asking, next.step?.trace[0]?.branch)
      : undefined;
    if (!next) return { snapshot, outputs, notes, isSettled: true };
  }
}

/** Tries the branch that has just moved first, because the earlier branches are probably still blocked. */
function independentMove(
  model: ProcessModel,
  snapshot: HostedInstance,
  oracle: Oracle,
  latest?: string,
): MoveResult | undefined {
  const { independence } = model;
  const moves = internalMovesOf(model, snapshot);
  if (model.member.runsUntilBlocked) {
    const first = moves.find(({ isVisible }) => !isVisible);
    return first && makeMove(model, snapshot, first.action, oracle);
  }
  const at = moves.findIndex(({ branch }) => branch === latest);
  if (at > 0) moves.unshift(...moves.splice(at, 1));
  for (const move of moves) {
    const concurrent = move.isVisible ? undefined : independence.concurrentWorkOf(snapshot.state, move);
    const stepped = concurrent && makeMove(model, snapshot, move.action, oracle);
    if (!stepped?.step) continue;
    const usedProtocol = stepped.outputs.some(({ kind }) => kind === 'send' || kind === 'respond');
    if (independence.commutes(snapshot.state, move, stepped.step, concurrent!, usedProtocol)) return stepped;
  }
  return undefined;
}
