import type { CorrelationSet, DataType, PartnerLink } from '../../bpel/ast.js';
import type { Part } from '../../bpel/definitions.js';
import { RaisedFault } from '../faults.js';
import type { NodeId } from '../state.js';

/** A declaration: the scope or flow that has it, and its place among that node's declarations of the kind. */
export interface DeclarationSlot {
  readonly owner: NodeId;
  readonly index: number;
}

export interface BoundVariable extends DeclarationSlot {
  readonly name: string;
  readonly type: DataType;
  /** The parts, for a message type whose definition is known. */
  readonly parts?: readonly Part[];
}

export interface Link extends DeclarationSlot {
  readonly name: string;
  source?: NodeId;
  target?: NodeId;
  /** The isolated scope that the link leaves. The link's status is visible only after that scope has ended. */
  hiddenBy?: NodeId;
  /** The links that its source would have waited for. Dead-path elimination goes on only when they are known. */
  predecessors?: readonly Link[];
}

interface Declarations {
  readonly variable: BoundVariable;
  readonly partnerLink: DeclarationSlot & { readonly declaration: PartnerLink };
  readonly correlationSet: DeclarationSlot & { readonly declaration: CorrelationSet };
  readonly messageExchange: DeclarationSlot;
  readonly link: Link;
}

export const DEFAULT_EXCHANGE = '';

/** The declarations of one scope, flow or catch, and those around it. */
export type SymbolTable = { readonly outer?: SymbolTable } & {
  readonly [K in keyof Declarations]?: ReadonlyMap<string, Declarations[K]>;
};

export function lookUp<K extends keyof Declarations>(
  names: SymbolTable,
  kind: K,
  name: string,
): Declarations[K] | undefined {
  for (let level: SymbolTable | undefined = names; level; level = level.outer) {
    const found = (level[kind] as ReadonlyMap<string, Declarations[K]> | undefined)?.get(name);
    if (found) return found;
  }
  return undefined;
}

/** An unchecked process may use an undeclared name. That faults the instance, and must not crash the engine. */
export function lookUpOrFault<K extends keyof Declarations>(
  names: SymbolTable,
  kind: K,
  name: string,
): Declarations[K] {
  const found = lookUp(names, kind, name);
  if (!found) throw new RaisedFault('subLanguageExecutionFault', `no ${kind} "${name}" is in scope`);
  return found;
}
