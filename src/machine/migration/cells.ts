import type { BoundVariable, DeclarationSlot } from '../program/symbol-table.js';
import type { Program, ProgramNode } from '../program/program.js';
import type { NodeId } from '../state.js';

/**
 * A bit set of cells. A cell is anything that a step can use: a variable part, an endpoint, a link, a scope's installed
 * handlers, or a partner.
 */
export type CellSet = bigint;

const range = (first: number, end: number): CellSet => ((1n << BigInt(end - first)) - 1n) << BigInt(first);
const cell = (index: number): CellSet => 1n << BigInt(index);

/** The first two cells of a scope. Its endpoints and its variables follow. */
const INSTALLING = 0;
const HANDLING = 1;
const ENDPOINTS = 2;

/** Numbers the cells of a program, in the order of the nodes that declare them. */
export class CellMap {
  /** The first cell of each node, and one more entry for the end. */
  private readonly first: number[] = [];
  private readonly variables = new Map<BoundVariable, number>();
  private readonly partners = new Map<string, CellSet>();
  readonly allPartners: CellSet;
  /** The cells that never migrate: links, and a scope's fault and installed handlers. */
  readonly pinned: CellSet = 0n;

  constructor({ nodes }: Program) {
    let next = 0;
    for (const { activity } of nodes) {
      if (activity.kind === 'invoke' && !this.partners.has(activity.partnerLink))
        this.partners.set(activity.partnerLink, cell(next++));
    }
    this.allPartners = range(0, next);
    for (const { activity, scope } of nodes) {
      this.first.push(next);
      if (activity.kind === 'flow') this.pinned |= range(next, (next += activity.links.length));
      if (activity.kind !== 'scope') continue;
      this.pinned |= cell(next + HANDLING);
      next += ENDPOINTS + activity.partnerLinks.length;
      for (const variable of scope?.variables ?? []) {
        this.variables.set(variable, next);
        next += variable.parts?.length || 1;
      }
    }
    this.first.push(next);
  }

  /** One part, or with none the whole. A part that is not declared shares the first cell. */
  variable(variable: BoundVariable, part?: string): CellSet {
    const first = this.variables.get(variable)!;
    if (part === undefined) return range(first, first + (variable.parts?.length || 1));
    return cell(first + Math.max(0, variable.parts?.findIndex(({ name }) => name === part) ?? 0));
  }

  endpoint({ owner, index }: DeclarationSlot): CellSet {
    return cell(this.first[owner]! + ENDPOINTS + index);
  }

  link({ owner, index }: DeclarationSlot): CellSet {
    return cell(this.first[owner]! + index);
  }

  /** The cell for installing a compensation handler in the scope. It is written, because the order is observable. */
  installing(scope: NodeId): CellSet {
    return cell(this.first[scope]! + INSTALLING);
  }

  /** The cell that `compensate` and `rethrow` read in the scope. */
  handling(scope: NodeId): CellSet {
    return cell(this.first[scope]! + HANDLING);
  }

  partner(partnerLink: string): CellSet {
    return this.partners.get(partnerLink) ?? 0n;
  }

  partnersIn(cells: CellSet): string[] {
    return [...this.partners].flatMap(([name, own]) => (cells & own ? [name] : []));
  }

  declaredBy(node: NodeId): CellSet {
    return range(this.first[node]!, this.first[node + 1]!);
  }

  declaredWithin({ id, last }: ProgramNode): CellSet {
    return range(this.first[id]!, this.first[last + 1]!);
  }
}
