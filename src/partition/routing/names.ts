import { topologyNamespace } from '../../bpel/namespaces.js';
import type { Analysis } from '../../analysis/analyse.js';
import type { CarriedValue } from '../../analysis/presence.js';
import { nameOfSlot, type Slot } from '../../analysis/slots.js';
import { is, type Statement } from '../../analysis/statements.js';
import type { DataType } from '../../bpel/ast.js';
import { required } from '../../diagnostics/invariant.js';
import { type FaultCase, NO_FAULT, type Peer, type ValueField } from '../../protocol/channel.js';
import { CONTROL_FIELDS } from '../../protocol/kinds.js';
import { entryOf } from '../../util/collections.js';
import { NameTable } from '../../util/name-table.js';
import { localOf } from '../../xml/qname.js';
import type { FaultSignature } from '../faults.js';
import { type Layout, type Owner, ownersIn, firstStatementOf } from '../layout.js';

/** A prefix that none of the user's names begins with. */
function choosePrefix({ statements, slots }: Analysis): string {
  const names = [
    ...slots.all.map(({ variable }) => variable),
    ...statements.flatMap(({ activity, within }) => [activity, ...within]),
    ...statements
      .filter((each) => is(each, 'scope'))
      .flatMap(({ activity }) => [...activity.variables, ...activity.partnerLinks, ...activity.correlationSets]),
  ].map(({ name }) => name ?? '');
  let prefix = 'bp_';
  for (let number = 2; names.some((name) => name.startsWith(prefix)); number++) prefix = `bp${number}_`;
  return prefix;
}

/** The names that all partitions must agree on. */
export class TopologyNames {
  /** Every generated variable, partner link and correlation set begins with it. */
  readonly prefix: string;
  readonly namespace: string;
  private readonly peers = new Map<Owner, Peer>();
  private readonly fields = new NameTable<Slot | string>(CONTROL_FIELDS);
  private readonly scopes = new NameTable<Statement>();
  private readonly faultIds = new NameTable<FaultSignature>([NO_FAULT, 'unknownFault']);
  private readonly faultCases = new Map<FaultSignature, FaultCase>();

  constructor(
    private readonly analysis: Analysis,
    layout: Layout,
  ) {
    const { name, targetNamespace } = analysis.process;
    const stem = new NameTable().nameOf(name, () => name);
    this.prefix = choosePrefix(analysis);
    this.namespace = topologyNamespace(targetNamespace, stem);
    const labels = new NameTable<Owner>(['self']);
    for (const each of ownersIn(layout).sort((a, b) => firstStatementOf(a).id - firstStatementOf(b).id)) {
      const label = labels.nameOf(each, () => each.site);
      const path = `${stem}_${label}`;
      this.peers.set(each, { label, path, site: each.site, name: each === layout.root ? name : path });
    }
  }

  peerOf(owner: Owner): Peer {
    return required(this.peers.get(owner), 'name of a partition');
  }

  labelOfScope(scope: Statement): string {
    return this.scopes.nameOf(scope, () => scope.activity.name ?? (scope.parent ? 'scope' : 'process'));
  }

  /** The field for something other than a slot, which `what` identifies. */
  fieldFor(what: string, preferred: string): string {
    return this.fields.nameOf(what, () => preferred);
  }

  readonly fieldOf = (slot: Slot): string => this.fields.nameOf(slot, () => nameOfSlot(slot));

  readonly valueField = ({ slot, optional }: CarriedValue): ValueField => ({
    slot: slot.id,
    variable: slot.variable.name,
    type: slot.variable.type,
    part: slot.part,
    field: this.fieldOf(slot),
    optional,
  });

  readonly faultCase = (signature: FaultSignature): FaultCase =>
    entryOf(this.faultCases, signature, () => {
      const { name, type } = signature;
      const id = this.faultIds.nameOf(signature, () => (name ? localOf(name) : 'unknownFault'));
      return { id, name, data: type && this.faultData(type) };
    });

  private faultData(type: DataType): FaultCase['data'] {
    const label = this.fieldFor(`${type.kind} ${type.name}`, `fault_${localOf(type.name)}`);
    const pieces = (this.analysis.slots.piecesOf(type) ?? []).map(({ name: part }) => ({
      part,
      field: part === undefined ? label : this.fieldFor(`${label} ${part}`, `${label}_${part}`),
    }));
    return { type, label, pieces };
  }
}
