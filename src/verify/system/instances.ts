import type { BranchState, RuntimeEnvironment, Incoming, MessageWait } from '../../machine/index.js';
import { unionOf } from '../../util/bit-sets.js';
import { entryOf } from '../../util/collections.js';
import { Memo, type Oracle } from '../data/choices.js';
import type { Value } from '../data/terms.js';
import { canWait } from '../reduction/alarms.js';
import { idsOf, InternTable } from '../interning.js';
import type { ProcessModel } from './process-model.js';
import { countOf } from './counts.js';
import type { PartitionMessage } from './message-router.js';
import { moveAndSettle, type InternalMove, internalMovesOf } from './settle.js';
import type { Move, TraceNote, Output, HostedInstance } from './snapshot.js';
import { type ArmedTimer, armedTimers } from './timers.js';

export interface Advance {
  readonly instance: Instance;
  readonly outputs: readonly Output[];
  readonly notes: readonly TraceNote[];
  readonly isSettled: boolean;
}

/** One state of one instance. It is interned, and caches the result of each move. */
export class Instance {
  private readonly advances = new Map<string, Memo<Advance | undefined>>();
  private knownMatches?: Map<PartitionMessage, readonly MessageWait[]>;
  private knownMoves?: readonly InternalMove[];
  private knownTimers?: readonly ArmedTimer[];
  private knownWaits?: readonly MessageWait[];

  constructor(
    readonly id: number,
    readonly model: ProcessModel,
    readonly snapshot: HostedInstance,
    /** The actions that the instance may still take. */
    readonly actionBits: bigint,
    readonly origins: bigint,
    private readonly instances: Instances,
  ) {}

  get hasEnded(): boolean {
    return this.snapshot.state.branches.length === 0;
  }

  get waits(): readonly MessageWait[] {
    return (this.knownWaits ??= this.model.machine.waits(this.snapshot.state));
  }

  /** A poll changes nothing, so only a search with no reduction fires its alarm. */
  get moves(): readonly InternalMove[] {
    return (this.knownMoves ??= [
      ...internalMovesOf(this.model, this.snapshot),
      ...(this.model.sideContext.reduces ? [] : this.polls()),
    ]);
  }

  get timers(): readonly ArmedTimer[] {
    return (this.knownTimers ??= armedTimers(this.model, this.snapshot.state));
  }

  /** False for an alarm that has reached the bound, or that can equally well fire later. */
  mayFire({ branch, node, alarm }: ArmedTimer): boolean {
    const { model, snapshot } = this;
    return !this.isSpent(branch, node, `alarm ${alarm}`) && !canWait(model, snapshot, model.node(node), alarm);
  }

  isSpent(branch: string, node: number, handler: string): boolean {
    return countOf(this.snapshot, { branch, node, handler }) >= this.model.sideContext.shared.bounds.iterations;
  }

  matches(message: PartitionMessage): readonly MessageWait[] {
    return entryOf((this.knownMatches ??= new Map()), message, () => {
      this.model.evaluator.stepConditions = { oracle: () => 0 };
      return this.model.machine.matches(this.snapshot.state, message);
    });
  }

  /** Undefined where the move would pass the bound on iterations. */
  advance(move: Move, oracle: Oracle): Advance | undefined {
    return entryOf(this.advances, keyOf(move), () => new Memo()).get(oracle, (oracle) => {
      const settled = moveAndSettle(this.model, this.snapshot, move, oracle);
      if (!settled) return undefined;
      const { snapshot, outputs, notes, isSettled } = settled;
      return { instance: this.instances.intern(this.model, snapshot), outputs, notes, isSettled };
    });
  }

  private polls(): InternalMove[] {
    const { model, snapshot } = this;
    return model.machine
      .timers(snapshot.state)
      .filter(({ node }) => model.isPoll(model.node(node)))
      .map(({ branch, node, alarm }) => ({
        branch,
        node,
        move: 'arrival',
        action: { kind: 'fire', branch, alarm },
        isVisible: false,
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
      return `deliver ${move.wait.branch} ${move.wait.index} ${move.message.id}`;
    case 'take':
      return `take ${move.wait.branch} ${move.wait.index} ${JSON.stringify(move.message)}`;
    case 'see':
      return `see ${move.branch} ${move.event.variant} ${move.event.occurrence}`;
    default:
      return JSON.stringify(move);
  }
}

/** An interned branch or environment. */
interface Piece {
  readonly id: number;
  readonly origins: bigint;
}

/** The states of all instances of one side. States that differ only in data that nothing will read are one. */
export class Instances {
  private readonly known = new InternTable<Instance>();
  private readonly branches = new InternTable<Piece & { readonly exposed: bigint; readonly actionBits: bigint }>();
  private readonly ofBranches = new WeakMap<BranchState<Value>, ReturnType<Instances['branches']['intern']>>();
  private readonly environments = new InternTable<Piece>();
  private readonly ofEnvironments = new WeakMap<
    RuntimeEnvironment<Value>,
    { readonly live: bigint; readonly data: Piece }
  >();

  start(model: ProcessModel, message: Incoming<Value>): Instance {
    const { partnerLink, operation, parts, request } = message;
    const state = model.machine.start(model.index === 0 ? '' : model.member.name, {
      partnerLink,
      operation,
      parts,
      request,
    });
    return this.intern(model, { state, calls: [], counts: [] });
  }

  intern(model: ProcessModel, snapshot: HostedInstance): Instance {
    const { state, calls, counts } = snapshot;
    const branches = state.branches.map((branch) => this.summary(model, branch));
    const live = model.sideContext.reduces ? unionOf(branches, ({ exposed }) => exposed) : -1n;
    const environments = state.environments.map((environment) => this.dataOf(model, environment, live));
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
    const key = `${model.index}/${idsOf(branches)}/${idsOf(environments)}/${counted}/${rest}`;
    return this.known.intern(key, (id) => {
      const { meter, terms } = model.sideContext.shared;
      meter.count();
      const actionBits = unionOf(branches, ({ actionBits }) => actionBits);
      const pieces = [...branches, ...environments, ...calls.flatMap(({ unseen }) => unseen ?? [])];
      const origins = terms.originsIn(rest) | unionOf(pieces, (each) => each.origins);
      return new Instance(id, model, snapshot, actionBits, origins, this);
    });
  }

  /** Interns the live data of an environment. The result is cached, because most steps change few environments. */
  private dataOf(model: ProcessModel, environment: RuntimeEnvironment<Value>, all: bigint): Piece {
    const live = all & model.footprints.stepFootprints.declaredBy(model.node(environment.node));
    const known = this.ofEnvironments.get(environment);
    if (known?.live === live) return known.data;
    const key = JSON.stringify(liveData(model, environment, live));
    const data = this.environments.intern(key, (id) => ({
      id,
      origins: model.sideContext.shared.terms.originsIn(key),
    }));
    this.ofEnvironments.set(environment, { live, data });
    return data;
  }

  private summary(model: ProcessModel, branch: BranchState<Value>) {
    const known = this.ofBranches.get(branch);
    if (known) return known;
    const key = model.index + JSON.stringify(branch);
    const summary = this.branches.intern(key, (id) => {
      const { exposed, actionBits } = model.footprints.ofBranch(branch);
      return { id, exposed, actionBits, origins: model.sideContext.shared.terms.originsIn(key) };
    });
    this.ofBranches.set(branch, summary);
    return summary;
  }
}

function liveData(model: ProcessModel, environment: RuntimeEnvironment<Value>, live: bigint): unknown[] {
  const { id, parent, node, variables, correlations, endpoints, links, installed, locked, fault, compensated, frozen } =
    environment;
  const declared = model.node(node).scope?.variables ?? [];
  const kept = model.sideContext.reduces && !model.footprints.mayRethrow(model.node(node)) ? null : fault;
  const data: unknown[] = [id, parent, correlations, endpoints, links, installed, +locked, kept, compensated, frozen];
  variables.forEach((parts, index) => {
    for (const part in parts)
      if (model.footprints.stepFootprints.cell({ variable: declared[index]!, part }) & live)
        data.push(index, part, parts[part]);
  });
  return data;
}
