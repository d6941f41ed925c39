import type { DataType, Variable } from '../bpel/ast.js';
import type { Definitions, Part } from '../bpel/definitions.js';
import type { VariableAccess } from '../bpel/effects.js';
import { partsOf } from '../bpel/lookup.js';
import { required } from '../diagnostics/invariant.js';
import { resolveQName } from '../xml/qname.js';
import { attribute } from '../xml/tree.js';
import type { Statement } from './statements.js';

/** The unit of data that is tracked and sent: one part of a message variable, or a whole variable of another type. */
export interface Slot {
  readonly id: number;
  readonly variable: Variable;
  readonly part?: string;
  /** The scope that declares the variable. */
  readonly owner: Statement;
  /** Undefined where a message could not carry the value faithfully. */
  readonly type?: Part['type'];
}

export const nameOfSlot = ({ variable, part }: Slot): string =>
  part === undefined ? variable.name : `${variable.name}.${part}`;

export class Slots {
  readonly all: Slot[] = [];
  private readonly byVariable = new Map<Variable, readonly Slot[]>();
  private readonly owners = new Map<Variable, Statement>();
  /** Elements that others may stand in for. A copy into a message would lose the name that the value really has. */
  private readonly substitutable = new Set<string | undefined>();

  constructor(
    private readonly definitions: Definitions,
    private readonly mistyped: ReadonlySet<Variable>,
  ) {
    for (const { declaration } of definitions.elements.values()) {
      const head = attribute(declaration, 'substitutionGroup');
      if (head) this.substitutable.add(resolveQName(head, declaration.namespaces ?? {}));
    }
  }

  /** The pieces that a value of this type travels in, or undefined if it cannot travel. */
  piecesOf(type: DataType): readonly { readonly name?: string; readonly type: Part['type'] }[] | undefined {
    const pieces = type.kind === 'message' ? partsOf(this.definitions, type) : [{ type }];
    return pieces?.some((each) => each.type.kind === 'element' && this.substitutable.has(each.type.name))
      ? undefined
      : pieces;
  }

  declare(variable: Variable, owner: Statement): readonly Slot[] {
    const pieces: readonly Partial<Part>[] = (this.mistyped.has(variable)
      ? undefined
      : this.piecesOf(variable.type)) ?? [{}];
    const slots = pieces.map(({ name, type }, i) => ({ id: this.all.length + i, variable, part: name, owner, type }));
    this.all.push(...slots);
    this.byVariable.set(variable, slots);
    this.owners.set(variable, owner);
    return slots;
  }

  of({ variable, part }: VariableAccess): readonly Slot[] {
    const slots = required(this.byVariable.get(variable), `slots of ${variable.name}`);
    return part === undefined ? slots : slots.filter((slot) => slot.part === part || slot.part === undefined);
  }

  ownerOf(variable: Variable): Statement {
    return required(this.owners.get(variable), `scope of ${variable.name}`);
  }
}
