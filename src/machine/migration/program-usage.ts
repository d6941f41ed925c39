import { unionOf } from '../../util/bit-sets.js';
import { memoizeByNode, type Program, type ProgramNode } from '../program/program.js';
import { CellMap, type CellSet } from './cells.js';
import { combine, type CellUsage, NOTHING, type OwnUsage, ownUsageOf } from './own-usage.js';

/** The cells that a branch may not read or write at a remote site. */
export interface ForbiddenCells {
  readonly reads: CellSet;
  readonly writes: CellSet;
}

export const allows = (forbidden: ForbiddenCells, { reads, writes, isPinned }: CellUsage): boolean =>
  !isPinned && ((forbidden.reads & reads) | (forbidden.writes & writes)) === 0n;

const all = (nodes: readonly ProgramNode[], usageOf: (node: ProgramNode) => CellUsage): CellUsage =>
  nodes.map(usageOf).reduce(combine, NOTHING);

export const isFork = ({ activity }: ProgramNode): boolean =>
  activity.kind === 'flow' || (activity.kind === 'forEach' && activity.parallel);

const eventHandlersOf = ({ scope }: ProgramNode): ProgramNode[] =>
  scope ? [...scope.onEvents, ...scope.onAlarms.map(({ node }) => node)] : [];

/** Its fault and termination handlers. */
export const failureHandlersOf = ({ scope }: ProgramNode): ProgramNode[] =>
  [...(scope?.catches ?? []).map(({ node }) => node), scope?.catchAll, scope?.terminationHandler].filter(
    (handler) => handler !== undefined,
  );

/** The cells that each node uses: by itself, with its descendants, and in conflict with parallel branches. */
export class ProgramUsage {
  readonly cells: CellMap;
  private readonly ownUsage: readonly OwnUsage[];

  constructor(readonly program: Program) {
    this.cells = new CellMap(program);
    this.ownUsage = ownUsageOf(program, this.cells);
  }

  readonly own = ({ id }: ProgramNode): OwnUsage => this.ownUsage[id]!;

  /** A fork runs only where all its branches can finish, so that one branch does not force the others to return. */
  readonly starting = (node: ProgramNode): CellUsage => (isFork(node) ? this.within(node) : this.own(node));

  /** Installing a scope's compensation handler. In 1.1 that copies the variables around it. */
  readonly completing = memoizeByNode((node): CellUsage => {
    const { scope } = node;
    if (scope?.installsIn === undefined || !this.isCompensable(node)) return NOTHING;
    const reads = unionOf(scope.snapshotVariables, (variable) => this.cells.variable(variable));
    return { reads, writes: this.cells.installing(scope.installsIn), isPinned: false };
  });

  readonly within: (node: ProgramNode) => CellUsage = memoizeByNode((node) => {
    const { activity, handlerOf, children } = node;
    const compensated = activity.kind === 'compensate' && handlerOf !== undefined && this.program.nodes[handlerOf];
    const itself = combine(this.own(node), compensated ? this.compensatingInside(compensated) : this.completing(node));
    return combine(itself, all(children, this.within));
  });

  /** Running the compensation handlers that the node installs. */
  readonly compensating: (node: ProgramNode) => CellUsage = memoizeByNode((node) => {
    const { scope } = node;
    if (!scope) return this.compensatingInside(node);
    const handler = scope.compensationHandler ? this.within(scope.compensationHandler) : this.compensatingInside(node);
    return this.isCompensable(node) ? combine(handler, { ...NOTHING, isPinned: this.own(node).isPinned }) : NOTHING;
  });

  readonly compensatingInside = (node: ProgramNode): CellUsage =>
    all([...node.body, ...eventHandlersOf(node)], this.compensating);

  /** The cells that the branch starting at `root` may not use, because parallel branches use them. */
  readonly forbiddenBySiblings = memoizeByNode((root): ForbiddenCells => {
    const fork = root.parent!;
    const others = fork.activity.kind === 'forEach' ? [root] : fork.body.filter((each) => each !== root);
    const siblings = combine(
      all([...others, ...eventHandlersOf(fork)], this.within),
      fork.scope ? this.own(fork) : NOTHING,
    );
    // Each run of a scope has its own variables.
    const shared = ~this.cells.declaredWithin(root);
    return { reads: siblings.writes & shared, writes: (siblings.reads | siblings.writes) & shared };
  });

  private readonly isCompensable: (node: ProgramNode) => boolean = memoizeByNode(
    (node) => !!node.scope?.compensationHandler || [...node.body, ...eventHandlersOf(node)].some(this.isCompensable),
  );
}
