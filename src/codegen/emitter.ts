import type { Activity, Correlation, CorrelationSet, Invoke, Messaging, PartnerLink, Variable } from '../bpel/ast.js';
import { required } from '../diagnostics/invariant.js';
import type { Channel, MessageSchema } from '../protocol/channel.js';
import type { XPathWriter } from '../protocol/xpath.js';
import type { PartitionIr } from '../topology/ir.js';
import { PresenceFlags } from '../topology/presence.js';
import { qname } from '../xml/qname.js';
import { Envelope } from './envelope.js';
import type { SharedCode } from './shared-code.js';
import { linkTypeName, portTypeName, ROLE } from './wsdl.js';

/** What all partitions are written with. */
export interface EmitContext {
  readonly xpath: XPathWriter;
  readonly channels: ReadonlyMap<string, Channel>;
  readonly shared: SharedCode;
  /** Writes a tree of the IR as BPEL. */
  write(emitter: Emitter, tree: Activity): Activity;
}

/** Writes the messaging of one partition, and collects what its process must declare for that. */
export class Emitter {
  readonly xpath: XPathWriter;
  readonly flags: PresenceFlags;
  readonly links = new Map<string, PartnerLink>();
  readonly variables = new Map<string, Variable>();

  constructor(
    readonly context: EmitContext,
    readonly partition: PartitionIr,
  ) {
    this.xpath = context.xpath;
    this.flags = new PresenceFlags(this.xpath, partition.flags);
  }

  write(tree: Activity): Activity {
    return this.context.write(this, tree);
  }

  channel(name: string): Channel {
    return required(this.context.channels.get(name), `channel ${name}`);
  }

  envelope(short: string, message: MessageSchema | undefined): Envelope {
    return new Envelope(this.xpath, this.xpath.name(short), required(message, 'message of a channel'));
  }

  /** The variable for a channel's request or answer, named after it. */
  request({ name, request }: Channel): Envelope {
    return this.envelope(name, request);
  }

  answer({ name, answer }: Channel): Envelope {
    return this.envelope(`${name}_answer`, answer);
  }

  /** Declares its variable for the whole process. */
  declare(envelope: Envelope): Envelope {
    this.variables.set(envelope.name, envelope.variable);
    return envelope;
  }

  /** `opens` is the correlation set on which the answers will come. */
  send(
    channel: Channel,
    input: Envelope,
    { output, opens }: { output?: Envelope; opens?: CorrelationSet } = {},
  ): Invoke {
    const pattern = this.xpath.dialect === '1.1' || output ? 'request' : undefined;
    const messaging = this.messaging(
      channel,
      'partnerRole',
      opens ? [{ set: opens.name, initiate: 'yes', pattern }] : [],
    );
    return { kind: 'invoke', ...messaging, inputVariable: input.name, outputVariable: output?.name };
  }

  /** What a `receive`, an `onMessage` or a `reply` needs. */
  serve(
    channel: Channel,
    { name }: Envelope,
    set?: CorrelationSet,
    initiate: 'yes' | 'no' = 'no',
  ): Messaging & { variable: string } {
    return { variable: name, ...this.messaging(channel, 'myRole', set ? [{ set: set.name, initiate }] : []) };
  }

  private messaging(channel: Channel, role: 'myRole' | 'partnerRole', correlations: readonly Correlation[]): Messaging {
    const { receiver } = channel;
    const { namespace } = this.xpath;
    const name = this.xpath.name(role === 'myRole' ? 'self' : receiver.label);
    if (!this.links.has(name))
      this.links.set(name, { name, partnerLinkType: qname(namespace, linkTypeName(receiver)), [role]: ROLE });
    return {
      partnerLink: name,
      portType: qname(namespace, portTypeName(receiver)),
      operation: channel.name,
      correlations,
    };
  }
}
