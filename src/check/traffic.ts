import type { Variable } from '../bpel/ast.js';
import { groupBy } from '../util/collections.js';
import type { QName } from '../xml/qname.js';
import { type FieldUse, FieldUses, type FieldWrite } from './field-uses.js';
import type { MessageActivity, CheckedPartition } from './partition.js';

/** The field that names a fault, and its value when there is none. */
export const FAULT_FIELD = 'fault';
export const NO_FAULT = 'none';

/** The writes and reads of each field of each protocol message, over the whole topology. */
export class FieldTraffic {
  readonly uses: ReadonlyMap<CheckedPartition, FieldUses>;
  /** The variables that are sent, each with an exchange that sends it. */
  readonly sent = new Map<Variable, MessageActivity>();
  private readonly senders: ReadonlyMap<QName, readonly Variable[]>;
  private readonly packs: ReadonlyMap<string, readonly FieldWrite[]>;
  private readonly constants: ReadonlyMap<string, readonly FieldWrite[]>;
  private readonly reads: ReadonlyMap<string, readonly FieldUse[]>;

  constructor(partitions: readonly CheckedPartition[]) {
    const exchanges = partitions.flatMap(({ protocol }) => protocol);
    const messages = new Set(
      exchanges.flatMap(({ operation }) =>
        operation ? [operation.input, operation.output, ...operation.faults.map(({ message }) => message)] : [],
      ),
    );
    for (const exchange of exchanges)
      for (const { variable, isSent } of exchange.payloads) if (variable && isSent) this.sent.set(variable, exchange);
    this.uses = new Map(
      partitions.map((partition) => [partition, new FieldUses(partition, ({ type }) => messages.has(type.name))]),
    );

    const uses = [...this.uses.values()];
    const packs = uses.flatMap((each) => each.packs).filter(({ envelope }) => this.sent.has(envelope));
    const reads = uses.flatMap((each) => each.reads).filter(({ envelope }) => !this.sent.has(envelope));
    const keyOf = ({ envelope, field }: FieldUse) => `${envelope.type.name} ${field}`;
    this.senders = groupBy([...this.sent.keys()], ({ type }) => type.name);
    this.packs = groupBy(packs, keyOf);
    this.constants = groupBy(packs, (each) => `${keyOf(each)} ${each.constant}`);
    this.reads = groupBy(reads, keyOf);
  }

  sendersOf(message: QName): readonly Variable[] {
    return this.senders.get(message) ?? [];
  }

  /** The copies into a field of messages that are sent, or only those of one constant. */
  packsOf(message: QName, field: string, constant?: string): readonly FieldWrite[] {
    const key = `${message} ${field}`;
    return (constant === undefined ? this.packs.get(key) : this.constants.get(`${key} ${constant}`)) ?? [];
  }

  /** The reads of a field of messages that were received. */
  readsOf(message: QName, field: string): readonly FieldUse[] {
    return this.reads.get(`${message} ${field}`) ?? [];
  }

  /** The senders of a message that never fill a field. `senders` limits which ones are considered. */
  sendersWithout(message: QName, field: string, senders = this.sendersOf(message)): MessageActivity[] {
    const packing = new Set(this.packsOf(message, field).map(({ envelope }) => envelope));
    return senders.filter((each) => !packing.has(each)).map((each) => this.sent.get(each)!);
  }
}
