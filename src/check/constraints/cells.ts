import type { PartnerLink, Variable } from '../../bpel/ast.js';
import type { Span } from '../../diagnostics/span.js';
import { entryOf } from '../../util/collections.js';
import { localOf, type QName } from '../../xml/qname.js';
import type { Unit } from '../unit.js';

/** A place that can hold data. */
export interface Cell {
  readonly name: string;
  /** The partition that has it, or else the protocol message that it is a field of. */
  readonly home: Unit | QName;
  readonly steps: Step[];
}

/** What makes other cells out of this one. */
export interface Step {
  readonly to: readonly Cell[];
  readonly span?: Span;
  /** It is a message over this link, and `to` is the answer. */
  readonly partner?: string;
}

/** A variable, a partner link or a message, with its parts or fields. Some steps take or give all of them. */
export class Holder {
  private readonly pieces = new Map<string, Cell>();
  private readonly some: Cell;
  private readonly every: Cell;

  constructor(
    private readonly name: string,
    private readonly home: Cell['home'],
  ) {
    [this.some, this.every] = [this.cell(name), this.cell(name)];
  }

  private cell(name: string): Cell {
    return { name, home: this.home, steps: [] };
  }

  private piece(piece: string): Cell {
    return entryOf(this.pieces, piece, () => this.cell(`${this.name}.${piece}`));
  }

  read(piece?: string): Cell[] {
    return piece === undefined ? [this.some] : [this.piece(piece), this.every];
  }

  write(piece?: string): Cell[] {
    return [piece === undefined ? this.every : this.piece(piece), this.some];
  }
}

/** All variables of one protocol message count as that message, so what is sent is what is received. */
export class Cells {
  private readonly holders = new Map<Variable | PartnerLink | QName, Holder>();
  /** By protocol message: the partitions that take it. */
  readonly receivers = new Map<QName, Set<Unit>>();

  constructor(units: readonly Unit[]) {
    for (const { unit, kind, operation } of units.flatMap(({ protocol }) => protocol)) {
      const answers = [operation?.output, ...(operation?.faults ?? []).map(({ message }) => message)];
      for (const message of [operation?.input, ...answers].flatMap((each) => each ?? [])) {
        const takers = entryOf(this.receivers, message, () => new Set());
        if (kind === (answers.includes(message) ? 'invoke' : 'receive')) takers.add(unit);
      }
    }
  }

  isEnvelope({ type }: Variable): boolean {
    return type.kind === 'message' && this.receivers.has(type.name);
  }

  of(unit: Unit, declared: Variable | PartnerLink): Holder {
    const message = 'type' in declared && this.isEnvelope(declared) ? declared.type.name : undefined;
    return entryOf(this.holders, message ?? declared, () =>
      message ? new Holder(localOf(message), message) : new Holder(declared.name, unit),
    );
  }
}
