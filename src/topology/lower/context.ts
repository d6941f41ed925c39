import type { Analysis } from '../../analysis/analyse.js';
import type { Slot } from '../../analysis/slots.js';
import { is, type Statement } from '../../analysis/statements.js';
import type { Expression, PartnerLink, Variable } from '../../bpel/ast.js';
import { required } from '../../diagnostics/invariant.js';
import { partnerLinkOf } from '../../partition/calls.js';
import type { FaultSignature } from '../../partition/faults.js';
import type { Owner, Partition } from '../../partition/layout.js';
import type { Plan } from '../../partition/plan.js';
import type { Channel, ValueField } from '../../protocol/channel.js';
import type { MessageKind } from '../../protocol/kinds.js';
import { XPathWriter } from '../../protocol/xpath.js';
import type { Catches } from '../ir.js';
import { PresenceFlags } from '../presence.js';

/** One partition while it is lowered. It notes the declarations that its code uses, and changes nothing else. */
export class Lowering<Own extends Owner = Partition> {
  readonly analysis: Analysis;
  readonly xpath: XPathWriter;
  readonly flagged: readonly Slot[];
  readonly flags: PresenceFlags;
  readonly usedVariables: Set<Variable>;
  readonly usedLinks = new Set<PartnerLink>();

  /** `carried` are the values that it sends or receives. */
  constructor(
    readonly plan: Plan,
    readonly owner: Own,
    readonly requestId: Expression,
    carried: readonly ValueField[],
  ) {
    const analysis = (this.analysis = plan.analysis);
    this.xpath = new XPathWriter(analysis.process.dialect, plan.names.namespace, plan.names.prefix);
    this.flagged = [...plan.obligations.flagsOf(owner)];
    this.flags = new PresenceFlags(this.xpath, this.flagged.map(plan.names.fieldOf));
    this.usedVariables = new Set(carried.map(({ slot }) => analysis.slots.all[slot]!.variable));
  }

  channel(kind: MessageKind, subject: object): Channel {
    return required(this.plan.channels.find(kind, subject), `${kind} channel`);
  }

  labelOf(owner: Owner): string {
    return this.plan.names.peerOf(owner).label;
  }

  noteUses(statement: Statement): void {
    const { variables, endpoints } = this.analysis.footprintOf(statement);
    const called = is(statement, 'invoke') && partnerLinkOf(statement);
    for (const each of variables) this.usedVariables.add(each);
    for (const each of called ? [called, ...endpoints] : endpoints) this.usedLinks.add(each);
  }

  /** Those of the `slots` that have a flag here, as `statement` writes them. */
  flaggedWrites(statement: Statement, slots: readonly Slot[]): ValueField[] {
    const { mayOmit } = this.analysis.footprintOf(statement);
    const flagged = this.plan.obligations.flagsOf(this.owner);
    return slots.flatMap((slot) =>
      flagged.has(slot) ? this.plan.names.valueField({ slot, optional: mayOmit.includes(slot) }) : [],
    );
  }

  /** The catches that report the `raised` faults to `receiver`. Given a `place`, they omit data that no handler sees. */
  catches(raised: readonly FaultSignature[], receiver: Owner, place?: Statement): Catches {
    const { faults, names, rules } = this.plan;
    const sent = (each: FaultSignature): FaultSignature => (place ? faults.asSent(each, place) : each);
    return {
      cases: faults
        .crossing([...raised, ...raised.map(sent)])
        .map((each) => ({ caught: names.faultCase(each), sent: names.faultCase(sent(each)) })),
      withholdsText: rules.protections.some(({ allows }) => allows(this.owner.site) && !allows(receiver.site)),
    };
  }
}

export type AnyLowering = Lowering<Owner>;
