import type { Activity, CorrelationSet, Messaging, PartnerLink, Scope, Variable } from '../bpel/ast.js';
import { simpleVariable } from '../bpel/builders.js';
import { scopeAround } from '../bpel/walk.js';
import { type Channel, type indexEdges, valuesOn } from '../protocol/channel.js';
import type { XPathWriter } from '../protocol/xpath.js';
import type { PartitionIr } from '../topology/ir.js';
import { PresenceFlags } from '../topology/presence.js';
import { entryOf } from '../util/collections.js';
import { qname } from '../xml/qname.js';
import { MessageVariable } from './message.js';
import { linkTypeName, portTypeName, ROLE } from './wsdl.js';

/** What all partitions are written with. */
export interface EmitContext {
  readonly xpath: XPathWriter;
  readonly channels: ReadonlyMap<string, Channel>;
  readonly edgeOf: ReturnType<typeof indexEdges>;
  /** Code that thousands of partitions have alike is kept once, by a key of all that it depends on. */
  readonly shared: Map<string, unknown>;
}

const noDeclarations = () => ({ variables: new Map<string, Variable>(), sets: new Map<string, CorrelationSet>() });

/** Writes one partition, and collects what its process and its generated scopes must declare. */
export class Emitter {
  readonly xpath: XPathWriter;
  readonly flags: PresenceFlags;
  readonly links = new Map<string, PartnerLink>();
  /** Of the innermost generated scope, or else of the process. */
  private declared = noDeclarations();

  /** `write` turns a tree of the IR into BPEL. */
  constructor(
    readonly context: EmitContext,
    readonly partition: PartitionIr,
    readonly write: (tree: Activity) => Activity,
  ) {
    this.xpath = context.xpath;
    this.flags = new PresenceFlags(this.xpath, partition.flags);
  }

  /** A scope that declares whatever is declared while `content` is made. */
  scope(content: () => Partial<Scope> & Pick<Scope, 'activity'>): Scope {
    const outer = this.declared;
    const { variables, sets } = (this.declared = noDeclarations());
    const parts = content();
    this.declared = outer;
    return scopeAround(parts.activity, {
      ...parts,
      variables: [...(parts.variables ?? []), ...variables.values()],
      correlationSets: [...(parts.correlationSets ?? []), ...sets.values()],
    });
  }

  declare(...variables: readonly (Variable | string)[]): void {
    for (const each of variables) {
      const variable = typeof each === 'string' ? simpleVariable(this.xpath.name(each)) : each;
      this.declared.variables.set(variable.name, variable);
    }
  }

  /** Declares a correlation set on the key of the protocol's messages. */
  keySet(short: string): CorrelationSet {
    const name = this.xpath.name(short);
    return entryOf(this.declared.sets, name, () => ({ name, properties: [qname(this.xpath.namespace, 'key')] }));
  }

  /** Declares a variable for one of a channel's messages. A sender's request has only that sender's values. */
  message(
    channel: Channel,
    side: 'request' | 'answer' | 'fault' = 'request',
    short = channel[side]!.name,
    declares = true,
  ): MessageVariable {
    const own = this.context.edgeOf(channel.name, this.partition.peer.label);
    const values =
      side === 'request' ? (own?.values ?? valuesOn(channel)) : side === 'answer' ? channel.edges[0]!.returns : [];
    const message = new MessageVariable(this, this.xpath.name(short), channel, channel[side]!, values);
    if (declares) this.declare(message.variable);
    return message;
  }

  portOf({ name: operation, receiver }: Channel, role: 'myRole' | 'partnerRole'): Omit<Messaging, 'correlations'> {
    const { namespace } = this.xpath;
    const name = this.xpath.name(role === 'myRole' ? 'self' : receiver.label);
    entryOf(this.links, name, () => ({
      name,
      partnerLinkType: qname(namespace, linkTypeName(receiver)),
      [role]: ROLE,
    }));
    return { partnerLink: name, portType: qname(namespace, portTypeName(receiver)), operation };
  }
}
