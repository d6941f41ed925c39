import type { Analysis } from '../analysis/analyse.js';
import { nameOfSlot, type Slot } from '../analysis/slots.js';
import type { Statement } from '../analysis/statements.js';
import type { Expression } from '../bpel/ast.js';
import { required } from '../diagnostics/invariant.js';
import type { Signature } from '../partition/faults.js';
import type { Conversation, Excursion, Partition, Relay } from '../partition/layout.js';
import type { Plan } from '../partition/plan.js';
import type { Request } from '../partition/routing/routes.js';
import { localOf } from '../xml/qname.js';
import { choosePrefix, NameTable } from './names.js';
import { CONTROL_FIELDS, type Operation, type Peer, Protocol } from './protocol/messages.js';
import { SharedCode } from './shared-code.js';

/** What one generated process is written for. */
export type Owner = Partition | Relay | Conversation;

const firstStatementOf = (owner: Owner): Statement =>
  'items' in owner ? owner.items[0] : 'call' in owner ? owner.call : required(owner.steps[0], 'first step');

/** What all partitions must agree on: their names, the operations between them, and the fields of messages. */
export class Topology {
  readonly shared = new SharedCode();
  readonly prefix: string;
  readonly protocol: Protocol;
  private readonly peers = new Map<Owner, Peer>();
  private readonly labels = new NameTable<Owner>(['self']);
  private readonly fields = new NameTable<object | string>(CONTROL_FIELDS);
  private readonly scopes = new NameTable<Statement>();
  private readonly faults = new NameTable<Signature>(['none', 'unknownFault']);
  private readonly relays: ReadonlyMap<Statement, Relay>;
  private readonly conversations: ReadonlyMap<Statement, Conversation>;

  constructor(
    readonly analysis: Analysis,
    readonly plan: Plan,
    readonly requestId: Expression,
  ) {
    const { name, targetNamespace } = analysis.process;
    const stem = new NameTable().nameOf(name, () => name);
    this.prefix = choosePrefix(analysis);
    this.protocol = new Protocol(`${targetNamespace.replace(/\/$/, '')}/partitions/${stem}`);
    this.relays = new Map(plan.layout.relays.map((each) => [each.call, each]));
    const { partitions, relays, conversations } = plan.layout;
    this.conversations = new Map(conversations.flatMap((each) => each.steps.map((step) => [step, each])));
    const owners = [...partitions, ...relays.filter(({ conversation }) => !conversation), ...conversations];
    for (const each of owners.sort((a, b) => firstStatementOf(a).id - firstStatementOf(b).id)) {
      const label = this.labels.nameOf(each, () => each.site);
      const path = `${stem}_${label}`;
      this.peers.set(each, { label, path, site: each.site, name: each === plan.layout.root ? name : path });
    }
  }

  peerOf(partition: Owner): Peer {
    return required(this.peers.get(partition), 'name of a partition');
  }

  labelOf(partition: Owner): string {
    return this.peerOf(partition).label;
  }

  relayOf(call: Statement): Relay | undefined {
    return this.relays.get(call);
  }

  conversationOf(step: Statement): Conversation | undefined {
    return this.conversations.get(step);
  }

  fieldOf(slot: Slot): string {
    return this.fields.nameOf(slot, () => nameOfSlot(slot));
  }

  /** The field for something other than a slot, which `what` identifies. */
  fieldFor(what: string, wish: string): string {
    return this.fields.nameOf(what, () => wish);
  }

  labelOfScope(scope: Statement): string {
    return this.scopes.nameOf(scope, () => scope.activity.name ?? (scope.parent ? 'scope' : 'process'));
  }

  /** What stands for the fault in a message. */
  idOf(signature: Signature): string {
    return this.faults.nameOf(signature, () => (signature.name ? localOf(signature.name) : 'unknownFault'));
  }

  /** An operation that a partition receives about itself. */
  to(kind: 'HandOff' | 'NormalComplete' | 'NoCompensation', partition: Partition | Conversation): Operation {
    return this.protocol.operation(kind, partition, this.labelOf(partition), this.peerOf(partition));
  }

  ending(kind: 'Return' | 'Fault', excursion: Excursion): Operation {
    const { host } = excursion;
    return this.protocol.operation(kind, excursion, `to_${this.labelOf(host)}`, this.peerOf(host));
  }

  data(sender: Partition, { host }: Excursion): Operation {
    return this.protocol.operation('Data', sender, `from_${this.labelOf(sender)}`, this.peerOf(host));
  }

  request(request: Request): Operation {
    const { handler, provider } = request;
    const kind = handler ? 'DataCollection' : 'Fetch';
    return this.protocol.operation(kind, request, `from_${this.labelOf(provider)}`, this.peerOf(provider), 'output');
  }

  compensation(kind: 'Compensation' | 'Compensated', scope: Statement): Operation {
    const { layout, duties } = this.plan;
    const receiver = layout.partitionOf(kind === 'Compensation' ? scope : duties.parentOf(scope));
    return this.protocol.operation(kind, scope, this.labelOfScope(scope), this.peerOf(receiver));
  }

  relay(relay: Relay): Operation {
    const maker = relay.conversation ?? relay;
    const answers = relay.conversation ? 'output' : 'output and fault';
    return this.protocol.operation('Relay', relay, this.labelOf(maker), this.peerOf(maker), answers);
  }

  conversation(kind: 'Open' | 'Stop', conversation: Conversation): Operation {
    return this.protocol.operation(kind, conversation, this.labelOf(conversation), this.peerOf(conversation), 'output');
  }

  /** A Stop must not overtake it, so it has an answer where one may follow. */
  listen(wait: Statement, conversation: Conversation, mayBeStopped: boolean): Operation {
    const [label, peer] = [this.labelOf(conversation), this.peerOf(conversation)];
    return this.protocol.operation('Listen', wait, label, peer, mayBeStopped ? 'output' : undefined);
  }

  heard(wait: Statement, conversation: Conversation): Operation {
    return this.protocol.operation('Heard', wait, `from_${this.labelOf(conversation)}`, this.peerOf(conversation.host));
  }
}
