import type { Analysis } from '../analysis/analyse.js';
import { entryOf } from '../analysis/collections.js';
import type { Slot } from '../analysis/slots.js';
import { is, type Statement } from '../analysis/statements.js';
import type {
  Copy,
  Correlation,
  CorrelationSet,
  Invoke,
  Messaging,
  PartnerLink,
  Variable,
  VariableSpec,
} from '../bpel/ast.js';
import { partnerLinkOf } from '../partition/calls.js';
import type { Partition } from '../partition/layout.js';
import type { Plan } from '../partition/plan.js';
import { qname } from '../xml/qname.js';
import { Envelope } from './envelope.js';
import type { Message, Operation, Peer } from './protocol/messages.js';
import { linkTypeName, portTypeName, ROLE } from './protocol/wsdl.js';
import type { Owner, Topology } from './topology.js';
import { XPathWriter } from './xpath.js';

export const byName = (a: { name: string }, b: { name: string }): number => (a.name < b.name ? -1 : 1);

/** One process while it is written. It notes what the code refers to, so that exactly that is declared. */
export class Frame<Own extends Owner = Partition> {
  readonly analysis: Analysis;
  readonly plan: Plan;
  readonly xpath: XPathWriter;
  readonly peer: Peer;
  readonly usedVariables = new Set<Variable>();
  readonly usedLinks = new Set<PartnerLink>();
  private readonly links = new Map<string, PartnerLink>();
  private readonly flags: ReadonlySet<Slot>;

  constructor(
    readonly topology: Topology,
    readonly owner: Own,
  ) {
    ({ analysis: this.analysis, plan: this.plan } = topology);
    this.peer = topology.peerOf(owner);
    this.xpath = new XPathWriter(this.analysis.process.dialect, topology.protocol.namespace, topology.prefix);
    this.flags = 'items' in owner ? this.plan.duties.flagsOf(owner) : new Set();
  }

  get generatedLinks(): PartnerLink[] {
    return [...this.links.values()].sort(byName);
  }

  envelope(short: string, message: Message): Envelope {
    return new Envelope(this.xpath, this.xpath.name(short), message);
  }

  /** Notes the variables and partner links that a statement names. */
  noteUses(statement: Statement): void {
    const { variables, endpoints } = this.analysis.footprintOf(statement);
    const called = is(statement, 'invoke') && partnerLinkOf(statement);
    for (const each of variables) this.usedVariables.add(each);
    for (const each of called ? [called, ...endpoints] : endpoints) this.usedLinks.add(each);
  }

  /** The user's variable or part, as either end of a copy. */
  spec({ variable, part }: Slot): VariableSpec {
    this.usedVariables.add(variable);
    return { kind: 'variable', variable: variable.name, part };
  }

  flagOf(slot: Slot): string {
    return `has_${this.topology.fieldOf(slot)}`;
  }

  isFlagged(slot: Slot): boolean {
    return this.flags.has(slot);
  }

  /** What must go with a write of these slots. */
  raiseFlags(slots: readonly Slot[]): Copy[] {
    return slots.filter((slot) => this.isFlagged(slot)).map((slot) => this.xpath.set(this.flagOf(slot), `'yes'`));
  }

  keySet(short: string): CorrelationSet {
    return { name: this.xpath.name(short), properties: [qname(this.xpath.namespace, 'key')] };
  }

  private messaging(
    operation: Operation,
    role: 'myRole' | 'partnerRole',
    correlations: readonly Correlation[],
  ): Messaging {
    const { receiver } = operation;
    const { namespace } = this.xpath;
    const name = this.xpath.name(role === 'myRole' ? 'self' : receiver.label);
    entryOf(this.links, name, () => ({
      name,
      partnerLinkType: qname(namespace, linkTypeName(receiver)),
      [role]: ROLE,
    }));
    return {
      partnerLink: name,
      portType: qname(namespace, portTypeName(receiver)),
      operation: operation.name,
      correlations,
    };
  }

  /** `opens` is the correlation set on which the answers will come. */
  send(
    operation: Operation,
    input: Envelope,
    { output, opens }: { output?: Envelope; opens?: CorrelationSet } = {},
  ): Invoke {
    const pattern = this.xpath.dialect === '1.1' || output ? 'request' : undefined;
    const messaging = this.messaging(
      operation,
      'partnerRole',
      opens ? [{ set: opens.name, initiate: 'yes', pattern }] : [],
    );
    return { kind: 'invoke', ...messaging, inputVariable: input.name, outputVariable: output?.name };
  }

  /** What a `receive`, an `onMessage` or a `reply` needs. */
  serve(
    operation: Operation,
    { name }: Envelope,
    set?: CorrelationSet,
    initiate: 'yes' | 'no' = 'no',
  ): Messaging & { variable: string } {
    return { variable: name, ...this.messaging(operation, 'myRole', set ? [{ set: set.name, initiate }] : []) };
  }
}

export type AnyFrame = Frame<Owner>;
