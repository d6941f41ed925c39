import type { Oracle } from '../data/choices.js';
import type { Candidate } from '../reduction/independence.js';
import type { Actor } from './actor.js';
import { makeMove } from './moves.js';
import type { Move, Note, Output, Snapshot, Stepped } from './snapshot.js';

/** A move that an instance can make by itself. */
export interface OwnMove extends Candidate {
  readonly action: Move & { readonly branch: string };
  /** A reply that the client sees. */
  readonly mayShow: boolean;
}

export function ownMovesOf(actor: Actor, { state, calls }: Snapshot): OwnMove[] {
  const moves: OwnMove[] = [];
  for (const { branch, node, move } of actor.machine.ready(state)) {
    const { activity } = actor.node(node);
    const mayShow = move === 'start' && activity.kind === 'reply' && !actor.isProtocol(activity);
    moves.push({ branch, node, move, action: { kind: 'step', branch }, mayShow });
  }
  for (const { branch, node, answer } of calls)
    if (answer) moves.push({ branch, node, move: 'arrival', action: { kind: 'answer', branch }, mayShow: false });
  return moves;
}

export interface Settled extends Stepped {
  /** Whether every move that is left depends on something else. */
  readonly isSettled: boolean;
}

const MAX_STEPS = 500;

/**
 * Makes a move, and then each invisible one that nothing else depends on. It pauses after a question, so that the
 * steps up to there are not run again for each answer to the later ones.
 */
export function moveAndSettle(actor: Actor, from: Snapshot, move: Move, oracle: Oracle): Settled | undefined {
  let hasAsked = false;
  const asking: Oracle = (question) => ((hasAsked = true), oracle(question));
  const outputs: Output[] = [];
  const notes: Note[] = [];
  let next = makeMove(actor, from, move, oracle);
  if (!next) return undefined;
  for (let steps = 0; ; steps++) {
    const snapshot: Snapshot = next.snapshot;
    outputs.push(...next.outputs);
    notes.push(...next.notes);
    // The world must give a request its token before the instance goes on.
    const mustPause =
      hasAsked || steps === MAX_STEPS || next.outputs.some((each) => each.kind === 'send' && each.caller);
    if (mustPause) return { snapshot, outputs, notes, isSettled: false };
    next = actor.stage.reduces ? independentMove(actor, snapshot, asking, next.step?.trace[0]?.branch) : undefined;
    if (!next) return { snapshot, outputs, notes, isSettled: true };
  }
}

/** The branch that has just moved is tried first, as those before it are likely to be held up still. */
function independentMove(actor: Actor, snapshot: Snapshot, oracle: Oracle, latest?: string): Stepped | undefined {
  const { independence } = actor;
  const moves = ownMovesOf(actor, snapshot);
  if (actor.member.runsUntilBlocked) {
    const first = moves.find(({ mayShow }) => !mayShow);
    return first && makeMove(actor, snapshot, first.action, oracle);
  }
  const at = moves.findIndex(({ branch }) => branch === latest);
  if (at > 0) moves.unshift(...moves.splice(at, 1));
  for (const move of moves) {
    const rivals = move.mayShow ? undefined : independence.rivalsOf(snapshot.state, move);
    const stepped = rivals && makeMove(actor, snapshot, move.action, oracle);
    if (!stepped?.step) continue;
    const isLasting = stepped.outputs.some(({ kind }) => kind === 'send' || kind === 'respond');
    if (independence.commutes(snapshot.state, move, stepped.step, rivals!, isLasting)) return stepped;
  }
  return undefined;
}
