import { causeSavedIn } from '../../bpel/fault-causes.js';
import type { BranchState, Control, ContinuationFrame, Program, ProgramNode } from '../../machine/index.js';
import { memoizeByNode, type ScopePlan } from '../../machine/program/program.js';
import { unionOf } from '../../util/bit-sets.js';
import { entryOf } from '../../util/collections.js';
import type { Value } from '../data/terms.js';
import type { StepFootprints } from './step-footprints.js';
import {
  anyOf,
  changing,
  FAULTING,
  followedBy,
  type WorkFootprint,
  hiding,
  inOrder,
  NOTHING,
  perhaps,
  reading,
} from './footprint.js';

type Rule = (node: ProgramNode) => WorkFootprint;

const planOf = ({ scope }: ProgramNode): ScopePlan => scope!;

/** A control with some of the frames around it, without their data. */
export interface Position {
  readonly id: number;
  readonly footprint: WorkFootprint;
  /** The positions that have one more outer frame. */
  readonly outer: Map<number | string, Position>;
}

const MAX_KINDS = 64;
const kindNumbers = new Map<string, number>();

function codeOf(kind: Control['kind'] | ContinuationFrame<Value>['kind'], index: number): number {
  if (!kindNumbers.has(kind)) kindNumbers.set(kind, kindNumbers.size);
  return index * MAX_KINDS + kindNumbers.get(kind)!;
}

/** Computes the footprint of all that an activity, or a running branch, may still do. */
export class FootprintAnalysis {
  private readonly positions = new Map<number | string, Position>();
  private positionCount = 0;
  private readonly installers = new Map<number, ProgramNode[]>();
  private readonly isVersion11: boolean;
  private readonly exitsOnFaults: boolean;

  constructor(
    private readonly program: Program,
    readonly stepFootprints: StepFootprints,
  ) {
    this.isVersion11 = program.project.process.dialect === '1.1';
    this.exitsOnFaults = program.nodes.some(({ scope }) => scope?.exitOnStandardFault);
    for (const node of program.nodes) {
      const parent = node.scope?.installsIn;
      if (parent !== undefined) entryOf(this.installers, parent, () => []).push(node);
    }
    // Innermost first keeps the recursion shallow, and the evaluator needs every expression to have been seen.
    for (const node of program.nodes.toReversed()) this.whole(node);
  }

  readonly whole: Rule = memoizeByNode((node) => {
    const all = inOrder(this.run(node), this.stepFootprints.leaving(node));
    return this.withExits(node.targets.length > 0 ? perhaps(all) : all);
  });

  readonly declaredWithin: (node: ProgramNode) => bigint = memoizeByNode(
    (node) => this.stepFootprints.declaredBy(node) | unionOf(node.children, this.declaredWithin),
  );

  /** The footprint of a branch without its child branches. */
  ofBranch(branch: BranchState<Value>): WorkFootprint {
    return this.withExits(this.positionOf(branch).footprint);
  }

  /** One object for all branches that differ only in their data. */
  positionOf({ control, continuation }: BranchState<Value>): Position {
    const start = codeOf(control.kind, 'node' in control ? control.node : 0);
    let position = this.positions.get(start) ?? this.addPosition(this.positions, start, this.ofControl(control));
    for (let depth = continuation.length - 1; depth >= 0; depth--) {
      const frame = continuation[depth]!;
      const code = this.codeOfFrame(frame);
      position =
        position.outer.get(code) ?? this.addPosition(position.outer, code, this.through(position.footprint, frame));
    }
    return position;
  }

  private addPosition(known: Position['outer'], code: number | string, footprint: WorkFootprint): Position {
    const position = { id: this.positionCount++, footprint, outer: new Map() };
    known.set(code, position);
    return position;
  }

  /** Equal for frames with the same footprint. */
  private codeOfFrame(frame: ContinuationFrame<Value>): number | string {
    if (frame.kind === 'compensate') return `${frame.node} ${frame.pending.map(({ node }) => node)}`;
    return codeOf(
      frame.kind,
      frame.kind === 'sequence' ? frame.node + frame.next * this.program.nodes.length : frame.node,
    );
  }

  /** What is left to do at a frame, however the work above it ends. */
  ofFrame(frame: ContinuationFrame<Value>): WorkFootprint {
    const node = this.node(frame.node);
    switch (frame.kind) {
      case 'sequence':
        return this.suffixes(node)[frame.next]!;
      case 'loop':
      case 'forEach':
        return perhaps(this.run(node));
      case 'iteration':
        return this.stepFootprints.counting(node);
      case 'sources':
        return this.stepFootprints.leaving(node);
      case 'enter':
        return this.opening(node);
      case 'scope':
      case 'catch':
        return this.closing(node);
      case 'terminate':
        return this.termination(node);
      case 'compensate':
        return anyOf([FAULTING, ...frame.pending.map((each) => this.undo(this.node(each.node)))]);
      case 'propagate':
      case 'reject':
      case 'faultHandler':
      case 'compensationHandler':
        return FAULTING;
      default:
        return NOTHING;
    }
  }

  /** The step that completes a scope. Before 2.0 it takes a copy of what the compensation handler reads. */
  readonly completion: Rule = memoizeByNode((node) => {
    const { installsIn, compensationHandler } = planOf(node);
    if (installsIn === undefined || !this.hasUndo(node)) return NOTHING;
    const { reads, exposed } = compensationHandler ? this.whole(compensationHandler) : NOTHING;
    const snapshot = this.isVersion11 ? reading(reads) : { ...NOTHING, exposed };
    return inOrder(snapshot, changing(this.stepFootprints.recoveryPlan(installsIn)));
  });

  /** What a scope does when it is terminated. */
  readonly termination: Rule = memoizeByNode((node) => {
    const { terminationHandler } = planOf(node);
    const handlers = this.isVersion11 ? this.faultHandlers(node) : this.handler(terminationHandler);
    return { ...anyOf([handlers, this.undoInside(node)]), faults: false };
  });

  readonly hasUndo: (node: ProgramNode) => boolean = memoizeByNode(
    (node) => !!planOf(node).compensationHandler || this.hasUndoInside(node),
  );

  /** Whether anything could tell which fault the scope's handler is handling. */
  readonly mayRethrow: (node: ProgramNode) => boolean = memoizeByNode((node) =>
    node.children.some((child) => this.rethrowsOutward(child)),
  );

  private readonly rethrowsOutward: (node: ProgramNode) => boolean = memoizeByNode(({ activity, scope, children }) => {
    const own = [scope?.catchAll, ...(scope?.catches ?? []).map((each) => each.node)];
    const usesFault = activity.kind === 'rethrow' || causeSavedIn(activity) !== undefined;
    return usesFault || children.some((child) => !own.includes(child) && this.rethrowsOutward(child));
  });

  hasUndoInside({ id }: ProgramNode): boolean {
    return this.installers.get(id)?.some(this.hasUndo) ?? false;
  }

  node(id: number): ProgramNode {
    return this.program.nodes[id]!;
  }

  private run(node: ProgramNode): WorkFootprint {
    const { stepFootprints } = this;
    const { activity, body, handlerOf } = node;
    const beginning = stepFootprints.beginning(node);
    switch (activity.kind) {
      case 'scope': {
        const opening = this.opening(node);
        const inside = this.through(opening, { kind: 'scope', node: node.id });
        return hiding(beginning.faults ? { ...inside, faults: true } : inside, stepFootprints.declaredBy(node));
      }
      case 'sequence':
        return inOrder(beginning, this.suffixes(node)[0]!);
      case 'compensate':
        return inOrder(beginning, handlerOf === undefined ? NOTHING : this.undoInside(this.node(handlerOf)));
      default:
        return inOrder(
          beginning,
          stepFootprints.arrival(node),
          anyOf(body.map(this.whole)),
          stepFootprints.counting(node),
        );
    }
  }

  private through(inner: WorkFootprint, frame: ContinuationFrame<Value>): WorkFootprint {
    const rest = this.ofFrame(frame);
    if (frame.kind === 'sequence' || frame.kind === 'loop' || frame.kind === 'sources') return followedBy(inner, rest);
    const all = this.withExits(followedBy(perhaps(inner), rest));
    const contains = ['scope', 'terminationHandler', 'terminate', 'absorb'].includes(frame.kind);
    return contains && all.faults !== rest.faults ? { ...all, faults: rest.faults } : all;
  }

  private ofControl(control: Control): WorkFootprint {
    if (control.kind === 'resume' || control.kind === 'join') return NOTHING;
    const node = this.node(control.node);
    if (control.kind === 'start') return this.whole(node);
    if (control.kind === 'listen' || control.kind === 'dormant') return inOrder(FAULTING, this.events(node));
    return inOrder(this.stepFootprints.arrival(node), anyOf(node.body.map(this.whole)));
  }

  private readonly suffixes = memoizeByNode(({ body }) => {
    const suffixes = [NOTHING];
    for (const child of body.toReversed()) suffixes.push(followedBy(this.whole(child), suffixes.at(-1)!));
    return suffixes.reverse();
  });

  private readonly events: Rule = memoizeByNode((node) => {
    const { onEvents, onAlarms } = planOf(node);
    const handlers = [...onEvents, ...onAlarms.map((each) => each.node)];
    if (handlers.length === 0) return NOTHING;
    const all = anyOf([
      FAULTING,
      this.stepFootprints.beginning(node),
      this.stepFootprints.arrival(node),
      ...handlers.map(this.whole),
    ]);
    return hiding(all, unionOf(handlers, this.declaredWithin));
  });

  private readonly opening: Rule = memoizeByNode((node) =>
    inOrder(this.stepFootprints.beginning(node), anyOf([this.events(node), ...node.body.map(this.whole)])),
  );

  /** Completing a scope, or running its handlers. A fault gets past only if it has no catchAll or a handler faults. */
  private readonly closing: Rule = memoizeByNode((node) =>
    anyOf([
      planOf(node).catchAll ? NOTHING : FAULTING,
      this.completion(node),
      this.faultHandlers(node),
      this.termination(node),
    ]),
  );

  private faultHandlers(node: ProgramNode): WorkFootprint {
    const { catches, catchAll, names } = planOf(node);
    const handlers = [...catches.map((each) => each.node), catchAll].map((each) => this.handler(each));
    // A request that is still open faults at the end of a handler too.
    const mayOweReply = names.partnerLink?.size || names.messageExchange?.size ? FAULTING : NOTHING;
    return anyOf([this.stepFootprints.catching(node), mayOweReply, ...handlers]);
  }

  private readonly undo: Rule = memoizeByNode((node) =>
    anyOf([this.stepFootprints.lock(node), this.handler(planOf(node).compensationHandler), this.undoInside(node)]),
  );

  private readonly undoInside: Rule = memoizeByNode(({ id }) =>
    anyOf([reading(this.stepFootprints.recoveryPlan(id)), ...(this.installers.get(id) ?? []).map(this.undo)]),
  );

  private handler(node: ProgramNode | undefined): WorkFootprint {
    return node ? this.whole(node) : NOTHING;
  }

  private withExits(work: WorkFootprint): WorkFootprint {
    return this.exitsOnFaults && work.faults && !work.exits ? { ...work, exits: true } : work;
  }
}
