import type { Analysis } from '../../analysis/analyse.js';
import type { Definition } from '../../analysis/reaching.js';
import type { Slot } from '../../analysis/slots.js';
import { compensationAround, type Statement } from '../../analysis/statements.js';
import { entryOf } from '../../util/collections.js';
import { covers, type Layout, type Partition } from '../layout.js';
import type { Holders } from './holders.js';

/** The writes that travel up from where they are made, host by host, to a partition that needs them. */
export class UpwardWrites {
  /** What each partition passes to its host. */
  readonly returned = new Map<Partition, Set<Slot>>();
  /** What each remote scope's compensation handler passes to the scope that compensates it. */
  readonly answered = new Map<Statement, Set<Slot>>();
  private readonly arrived = new Map<Partition, Set<Definition>>();
  private readonly lastRead = new Map<Partition, Map<Slot, readonly Definition[]>>();

  constructor(
    private readonly analysis: Analysis,
    private readonly layout: Layout,
    private readonly holders: Holders,
  ) {}

  /** Whether the partition's own variable shows the write, once it has happened. */
  reaches(definition: Definition, partition: Partition): boolean {
    return (
      this.layout.partitionOf(definition.statement) === partition || !!this.arrived.get(partition)?.has(definition)
    );
  }

  bring(definition: Definition, target: Partition): void {
    if (definition.unset || !covers(target, definition.statement) || this.reaches(definition, target)) return;
    this.passUp(definition, definition.statement, this.layout.partitionOf(definition.statement), false, target);
  }

  /** Skips the writes that the slot's last read brought: a long process may have thousands of reads and writes. */
  bringAll(slot: Slot, definitions: readonly Definition[], target: Partition): void {
    const lastRead = entryOf(this.lastRead, target, () => new Map<Slot, readonly Definition[]>());
    const brought = lastRead.get(slot) ?? [];
    lastRead.set(slot, definitions);
    for (let i = 0; i < definitions.length; i++) if (definitions[i] !== brought[i]) this.bring(definitions[i]!, target);
  }

  private passUp(definition: Definition, at: Statement, from: Partition, answering: boolean, target: Partition): void {
    const { partitionOf } = this.layout;
    const { slot } = definition;
    entryOf(this.arrived, from, () => new Set()).add(definition);
    if (from === target || !from.excursion) return;

    const handler = compensationAround(at);
    const compensates = answering || (handler?.parent !== undefined && partitionOf(handler.parent) === from);
    const here = partitionOf(at) === from ? at : at.parent;
    const remote = compensates && here ? this.holders.remoteScopeAround(here) : undefined;
    const parent = remote && this.analysis.compensation.parentOf(remote);
    if (remote && parent && covers(target, parent)) {
      entryOf(this.answered, remote, () => new Set()).add(slot);
      this.passUp(definition, parent, partitionOf(parent), true, target);
    }
    if (remote && !answering && handler?.parent === remote) return;
    entryOf(this.returned, from, () => new Set()).add(slot);
    this.passUp(definition, from.items[0], from.excursion.host, false, target);
  }
}
