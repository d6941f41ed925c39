import type { Analysis } from '../analysis/analyse.js';
import type { Slot } from '../analysis/slots.js';
import type { Statement } from '../analysis/statements.js';
import type { Expression } from '../bpel/ast.js';
import { required } from '../diagnostics/invariant.js';
import type { Signature } from '../partition/faults.js';
import type { Conversation, Excursion, Owner, Partition, Relay } from '../partition/layout.js';
import type { Plan } from '../partition/plan.js';
import { Channels } from '../partition/routing/channels.js';
import { TopologyNames } from '../partition/routing/names.js';
import type { Request } from '../partition/routing/routes.js';
import type { Channel, MessageSchema } from '../protocol/channel.js';
import type { MessageKind } from '../protocol/kinds.js';
import type { Message, Operation, Peer } from './protocol/messages.js';
import { SharedCode } from './shared-code.js';

export type { Owner };

const messageOf = ({ name, fields, properties }: MessageSchema): Message => ({
  name,
  fields: new Set(fields),
  properties: new Map(properties.map(({ property, field }) => [property, field])),
});

/** What all partitions must agree on: their names, the operations between them, and the fields of messages. */
export class Topology {
  readonly shared = new SharedCode();
  readonly prefix: string;
  readonly protocol: { readonly namespace: string; readonly bySite: Map<string, Set<Operation>> };
  private readonly names: TopologyNames;
  private readonly channels: Channels;
  private readonly operations = new Map<Channel | undefined, Operation>();
  private readonly relays: ReadonlyMap<Statement, Relay>;
  private readonly conversations: ReadonlyMap<Statement, Conversation>;

  constructor(
    readonly analysis: Analysis,
    readonly plan: Plan,
    readonly requestId: Expression,
  ) {
    this.names = new TopologyNames(analysis, plan.layout);
    this.channels = new Channels(analysis, { ...plan, names: this.names });
    this.prefix = this.names.prefix;
    const bySite = new Map<string, Set<Operation>>();
    for (const channel of this.channels.all) {
      const { name, receiver, request, answer, fault, edges } = channel;
      const operation = {
        name,
        receiver,
        input: messageOf(request),
        output: answer && messageOf(answer),
        fault: fault && messageOf(fault),
      };
      this.operations.set(channel, operation);
      for (const { site } of [receiver, ...edges.map(({ from }) => from)])
        bySite.set(site, (bySite.get(site) ?? new Set<Operation>()).add(operation));
    }
    this.protocol = { namespace: this.names.namespace, bySite };
    this.relays = new Map(plan.layout.relays.map((each) => [each.call, each]));
    this.conversations = new Map(plan.layout.conversations.flatMap((each) => each.steps.map((step) => [step, each])));
  }

  peerOf = (owner: Owner): Peer => this.names.peerOf(owner);
  labelOf = (owner: Owner): string => this.peerOf(owner).label;
  relayOf = (call: Statement): Relay | undefined => this.relays.get(call);
  conversationOf = (step: Statement): Conversation | undefined => this.conversations.get(step);
  fieldOf = (slot: Slot): string => this.names.fieldOf(slot);
  fieldFor = (what: string, wish: string): string => this.names.fieldFor(what, wish);
  labelOfScope = (scope: Statement): string => this.names.labelOfScope(scope);
  idOf = (signature: Signature): string => this.names.faultCase(signature).id;

  private operation(kind: MessageKind, subject: object): Operation {
    return required(this.operations.get(this.channels.find(kind, subject)), `channel ${kind}`);
  }

  to = (kind: 'HandOff' | 'NormalComplete' | 'NoCompensation', to: Partition | Conversation): Operation =>
    this.operation(kind, to);
  ending = (kind: 'Return' | 'Fault', excursion: Excursion): Operation => this.operation(kind, excursion);
  data = (sender: Partition, _: Excursion): Operation => this.operation('Data', sender);
  request = (request: Request): Operation => this.operation(request.handler ? 'DataCollection' : 'Fetch', request);
  compensation = (kind: 'Compensation' | 'Compensated', scope: Statement): Operation => this.operation(kind, scope);
  relay = ({ call, conversation }: Relay): Operation => this.operation(conversation ? 'Call' : 'Relay', call);
  conversation = (kind: 'Open' | 'Stop', conversation: Conversation): Operation => this.operation(kind, conversation);
  listen = (wait: Statement, _: Conversation, mayBeStopped: boolean): Operation =>
    this.operation(mayBeStopped ? 'StoppableListen' : 'Listen', wait);
  heard = (wait: Statement, _: Conversation): Operation => this.operation('Heard', wait);
}
