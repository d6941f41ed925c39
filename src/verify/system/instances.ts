import type { Branch, Environment, Incoming, Wait } from '../../machine/index.js';
import { Memo, type Oracle } from '../data/choices.js';
import type { Value } from '../data/terms.js';
import { canWait } from '../reduction/alarms.js';
import { idsOf, remember, Table, unionOf } from '../table.js';
import type { Actor } from './actor.js';
import { countOf } from './counts.js';
import type { Letter } from './post.js';
import { moveAndSettle, type OwnMove, ownMovesOf } from './settle.js';
import type { Move, Note, Output, Snapshot } from './snapshot.js';
import { type ArmedTimer, armedTimers } from './timers.js';

export interface Advance {
  readonly instance: Instance;
  readonly outputs: readonly Output[];
  readonly notes: readonly Note[];
  readonly isSettled: boolean;
}

/** One state of one instance. Equal ones are one object, which remembers where each move leads. */
export class Instance {
  private readonly advances = new Map<string, Memo<Advance | undefined>>();
  private knownMatches?: Map<Letter, readonly Wait[]>;
  private knownMoves?: readonly OwnMove[];
  private knownTimers?: readonly ArmedTimer[];
  private knownWaits?: readonly Wait[];

  constructor(
    readonly id: number,
    readonly actor: Actor,
    readonly snapshot: Snapshot,
    /** All that it may yet do. */
    readonly acts: bigint,
    readonly origins: bigint,
    private readonly instances: Instances,
  ) {}

  get hasEnded(): boolean {
    return this.snapshot.state.branches.length === 0;
  }

  get waits(): readonly Wait[] {
    return (this.knownWaits ??= this.actor.machine.waits(this.snapshot.state));
  }

  /** A poll changes nothing, so only a search with no reduction fires its alarm. */
  get moves(): readonly OwnMove[] {
    return (this.knownMoves ??= [
      ...ownMovesOf(this.actor, this.snapshot),
      ...(this.actor.stage.reduces ? [] : this.polls()),
    ]);
  }

  get timers(): readonly ArmedTimer[] {
    return (this.knownTimers ??= armedTimers(this.actor, this.snapshot.state));
  }

  /** Not an alarm that has reached the bound, nor one that can as well fire later. */
  mayFire({ branch, node, alarm }: ArmedTimer): boolean {
    const { actor, snapshot } = this;
    return !this.isSpent(branch, node, `alarm ${alarm}`) && !canWait(actor, snapshot, actor.node(node), alarm);
  }

  isSpent(branch: string, node: number, handler: string): boolean {
    return countOf(this.snapshot, { branch, node, handler }) >= this.actor.stage.vocabulary.bounds.iterations;
  }

  matches(letter: Letter): readonly Wait[] {
    return remember((this.knownMatches ??= new Map()), letter, () => {
      this.actor.evaluator.situation = { oracle: () => 0 };
      return this.actor.machine.matches(this.snapshot.state, letter);
    });
  }

  /** Undefined where the move would pass the bound on iterations. */
  advance(move: Move, oracle: Oracle): Advance | undefined {
    return remember(this.advances, keyOf(move), () => new Memo()).get(oracle, (oracle) => {
      const settled = moveAndSettle(this.actor, this.snapshot, move, oracle);
      if (!settled) return undefined;
      const { snapshot, outputs, notes, isSettled } = settled;
      return { instance: this.instances.intern(this.actor, snapshot), outputs, notes, isSettled };
    });
  }

  private polls(): OwnMove[] {
    const { actor, snapshot } = this;
    return actor.machine
      .timers(snapshot.state)
      .filter(({ node }) => actor.isPoll(actor.node(node)))
      .map(({ branch, node, alarm }) => ({
        branch,
        node,
        move: 'arrival',
        action: { kind: 'fire', branch, alarm },
        mayShow: false,
      }));
  }
}

function keyOf(move: Move): string {
  switch (move.kind) {
    case 'settle':
      return '';
    case 'step':
    case 'answer':
      return move.branch;
    case 'fire':
      return `fire ${move.branch} ${move.alarm}`;
    case 'deliver':
      return `deliver ${move.wait.branch} ${move.wait.index} ${move.letter.id}`;
    case 'take':
      return `take ${move.wait.branch} ${move.wait.index} ${JSON.stringify(move.message)}`;
    case 'see':
      return `see ${move.branch} ${move.event.reaction} ${move.event.occurrence}`;
    default:
      return JSON.stringify(move);
  }
}

/** A branch or an environment. Equal ones are one object. */
interface Piece {
  readonly id: number;
  readonly origins: bigint;
}

/** The states of all instances of one side. States that differ only in data that nothing will read are one. */
export class Instances {
  private readonly known = new Table<Instance>();
  private readonly branches = new Table<Piece & { readonly exposed: bigint; readonly acts: bigint }>();
  private readonly ofBranches = new WeakMap<Branch<Value>, ReturnType<Instances['branches']['intern']>>();
  private readonly environments = new Table<Piece>();
  private readonly ofEnvironments = new WeakMap<Environment<Value>, { readonly live: bigint; readonly data: Piece }>();

  start(actor: Actor, message: Incoming<Value>): Instance {
    const { partnerLink, operation, parts, request } = message;
    const state = actor.machine.start(actor.index === 0 ? '' : actor.member.name, {
      partnerLink,
      operation,
      parts,
      request,
    });
    return this.intern(actor, { state, calls: [], counts: [] });
  }

  intern(actor: Actor, snapshot: Snapshot): Instance {
    const { state, calls, counts } = snapshot;
    const branches = state.branches.map((branch) => this.summary(actor, branch));
    const live = actor.stage.reduces ? unionOf(branches, ({ exposed }) => exposed) : -1n;
    const environments = state.environments.map((environment) => this.dataOf(actor, environment, live));
    // Only the last part can hold values, so only that is searched for them.
    const rest =
      state.creating || state.requests.length + calls.length > 0
        ? JSON.stringify([
            state.creating,
            state.requests,
            calls.map(({ branch, unseen, token, answer }) => [branch, unseen?.id ?? token ?? answer]),
          ])
        : '';
    const counted = counts.map(({ branch, node, handler, runs }) => `${branch} ${node} ${handler} ${runs}`);
    const key = `${actor.index}/${idsOf(branches)}/${idsOf(environments)}/${counted}/${rest}`;
    return this.known.intern(key, (id) => {
      const { meter, terms } = actor.stage.vocabulary;
      meter.count();
      const acts = unionOf(branches, ({ acts }) => acts);
      const pieces = [...branches, ...environments, ...calls.flatMap(({ unseen }) => unseen ?? [])];
      const origins = terms.originsIn(rest) | unionOf(pieces, (each) => each.origins);
      return new Instance(id, actor, snapshot, acts, origins, this);
    });
  }

  /** All that matters of an environment. Most steps leave most environments as they were. */
  private dataOf(actor: Actor, environment: Environment<Value>, all: bigint): Piece {
    const live = all & actor.futures.actions.declaredBy(actor.node(environment.node));
    const known = this.ofEnvironments.get(environment);
    if (known?.live === live) return known.data;
    const key = JSON.stringify(liveData(actor, environment, live));
    const data = this.environments.intern(key, (id) => ({ id, origins: actor.stage.vocabulary.terms.originsIn(key) }));
    this.ofEnvironments.set(environment, { live, data });
    return data;
  }

  private summary(actor: Actor, branch: Branch<Value>) {
    return remember(this.ofBranches, branch, () => {
      const key = actor.index + JSON.stringify(branch);
      return this.branches.intern(key, (id) => {
        const { exposed, acts } = actor.futures.ofBranch(branch);
        return { id, exposed, acts, origins: actor.stage.vocabulary.terms.originsIn(key) };
      });
    });
  }
}

function liveData(actor: Actor, environment: Environment<Value>, live: bigint): unknown[] {
  const { id, parent, node, variables, correlations, endpoints, links, installed, locked, fault, compensated, frozen } =
    environment;
  const declared = actor.node(node).scope?.variables ?? [];
  const kept = actor.stage.reduces && !actor.futures.mayRethrow(actor.node(node)) ? null : fault;
  const data: unknown[] = [id, parent, correlations, endpoints, links, installed, +locked, kept, compensated, frozen];
  variables.forEach((parts, index) => {
    for (const part in parts)
      if (actor.futures.actions.cell({ variable: declared[index]!, part }) & live) data.push(index, part, parts[part]);
  });
  return data;
}
