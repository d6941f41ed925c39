import type { Analysis } from '../../analysis/analyse.js';
import { type CarriedValue, valuesReadBy, valuesWrittenBy } from '../../analysis/presence.js';
import { is, type Statement, terminatorsOf } from '../../analysis/statements.js';
import { type Channel, type ChannelEdge, markerOf, type MessageSchema } from '../../protocol/channel.js';
import { type ControlField, MESSAGE_KINDS, type MessageKind } from '../../protocol/kinds.js';
import { distinct, distinctBy, entryOf } from '../../util/collections.js';
import { NameTable } from '../../util/name-table.js';
import { localOf, qname } from '../../xml/qname.js';
import { correlatedProperties } from '../calls.js';
import type { FaultSignature } from '../faults.js';
import {
  type Conversation,
  type Excursion,
  excursionsAround,
  type Owner,
  type Partition,
  type Relay,
} from '../layout.js';
import type { Plan } from '../plan.js';

interface EdgeContents {
  readonly values?: readonly CarriedValue[];
  readonly returns?: readonly CarriedValue[];
  readonly faults?: readonly FaultSignature[];
  readonly raisers?: readonly Statement[];
}

interface ChannelOptions {
  /** Follows the kind in its name. By default it is the receiver's label. */
  readonly detail?: string;
  /** The kind's control fields that this channel has no use for are `false` here. */
  readonly uses?: Partial<Record<ControlField, boolean>>;
  /** The correlated call whose property values it repeats, since the correlation sets stay with the sender. */
  readonly call?: Relay['call'];
}

export const mayBeStopped = (wait: Statement): boolean => terminatorsOf(wait).length > 0;

/** What each message of a receive or a pick writes. */
export function messagesOf(analysis: Analysis, wait: Statement): CarriedValue[][] {
  const { writes, arrivals } = analysis.footprintOf(wait);
  const messages = is(wait, 'pick')
    ? wait.activity.onMessages.map(({ activity }) => arrivals.get(activity) ?? [])
    : [writes];
  return messages.map((slots) => valuesWrittenBy(analysis, wait, slots));
}

/** Every message between partitions, with its senders and fields. Nothing else works out who sends what. */
export class Channels {
  readonly all: Channel[] = [];
  private readonly byKind = new Map<MessageKind, Map<object, Channel>>();
  private readonly messageNames = new NameTable<object>();

  constructor(private readonly plan: Omit<Plan, 'channels'>) {
    const { layout, routes, names } = plan;
    for (const excursion of layout.excursions) this.addExcursion(excursion);
    for (const request of routes.requests) {
      const { consumer, provider, handler, values } = request;
      const edge = this.edge(consumer, handler ? 'fault' : 'success', (handler ? provider : consumer).items[0], {
        returns: values,
      });
      this.add(handler ? 'DataCollection' : 'Fetch', request, provider, [edge], {
        detail: `from_${names.peerOf(provider).label}`,
      });
    }
    for (const partition of layout.partitions) this.addHolder(partition);
    for (const conversation of layout.conversations) this.addConversation(conversation);
    for (const relay of layout.relays) this.addRelay(relay);
  }

  /** There is at most one channel of each kind for each subject, such as a partition, an excursion or a scope. */
  find(kind: MessageKind, subject: object): Channel | undefined {
    return this.byKind.get(kind)?.get(subject);
  }

  private addExcursion(excursion: Excursion): void {
    const { routes, obligations, faults, names } = this.plan;
    const { host, members } = excursion;
    const uses = {
      trail: obligations.carriesTrail(excursion),
      log: !!obligations.logCarriedBy(excursion),
      hostTrail: obligations.carriesHostTrail(excursion),
    };
    const toHost = { detail: `to_${names.peerOf(host).label}`, uses };
    members.forEach((member, i) => {
      const [first] = member.items;
      const handOff = this.edge(members[i - 1] ?? host, 'success', first, { values: routes.handedTo(member) });
      this.add('HandOff', member, member, [handOff], { uses: i > 0 ? uses : { ...uses, trail: false, log: false } });
      const results = this.edge(member, 'success', first, { values: routes.returnedBy(member) });
      if (i === members.length - 1) this.add('Return', excursion, host, [results], toHost);
      else if (results.values.length > 0)
        this.add('Data', member, host, [results], { detail: `from_${results.from.label}` });
    });
    const reports = members.map((member) => {
      const { items } = member;
      const raised = [...items.flatMap((each) => faults.of(each)), ...faults.ofSending(items[0])];
      return this.edge(member, 'fault', items[0], {
        values: routes.savedBy(member),
        faults: faults.crossing(raised, items[0]),
        raisers: items,
      });
    });
    this.add('Fault', excursion, host, reports, toHost);
  }

  private addHolder(holder: Partition): void {
    const { analysis, layout, routes, obligations, faults, names } = this.plan;
    const scopes = obligations.remoteScopesOf(holder);
    const parentOf = (scope: Statement): Partition => layout.partitionOf(obligations.parentOf(scope));
    for (const scope of scopes) {
      const options = { detail: names.labelOfScope(scope), uses: { final: analysis.process.dialect === '1.1' } };
      const raisers = analysis.subtreeOf(scope).filter(({ role }) => role === 'compensationHandler');
      const outcome = {
        values: routes.answeredBy(scope),
        faults: faults.crossing(faults.ofCompensating(scope)),
        raisers,
      };
      this.add('Compensation', scope, holder, [this.edge(parentOf(scope), 'fault', scope)], options);
      this.add('Compensated', scope, parentOf(scope), [this.edge(holder, 'fault', scope, outcome)], options);
    }
    const fromParents = (on: ChannelEdge['on']): ChannelEdge[] =>
      scopes.map((scope) => this.edge(parentOf(scope), on, scope));
    const releases = fromParents('success');
    if (obligations.holdsData(holder)) {
      const releaser = excursionsAround(holder).find(({ closed }) => closed)?.host ?? layout.root;
      // Its last Fetch releases it, unless a fault comes first.
      releases.push(this.edge(releaser, obligations.lastRequestTo(holder) ? 'fault' : 'success', holder.items[0]));
    }
    if (releases.length > 0) this.add('NormalComplete', holder, holder, releases);
    if (scopes.length > 0) this.add('NoCompensation', holder, holder, fromParents('fault'));
  }

  private addConversation(conversation: Conversation): void {
    const { analysis, faults } = this.plan;
    const { host, steps } = conversation;
    const waits = steps.filter((each) => !is(each, 'invoke'));
    for (const kind of ['Open', 'NormalComplete'] as const)
      this.add(kind, conversation, conversation, [this.edge(host, 'success', host.items[0])]);
    const stops = waits.filter(mayBeStopped).map((wait) => this.edge(host, 'stop', wait));
    if (stops.length > 0) this.add('Stop', conversation, conversation, stops);
    for (const wait of waits) {
      const order = this.edge(host, 'success', wait, { values: valuesReadBy(analysis, wait) });
      this.add('Listen', wait, conversation, [order]);
      const fault = is(wait, 'pick') && wait.activity.onAlarms.length > 0;
      const values = distinctBy(messagesOf(analysis, wait).flat(), ({ slot }) => slot);
      const heard = this.edge(conversation, 'success', wait, {
        values,
        faults: fault ? faults.crossing(faults.raisedBy(wait)) : [],
      });
      this.add('Heard', wait, host, [heard], { detail: `from_${heard.from.label}`, uses: { fault, cause: fault } });
    }
  }

  private addRelay(relay: Relay): void {
    const { analysis, faults } = this.plan;
    const { host, call, conversation, carriesEndpoint } = relay;
    const edge = this.edge(host, 'success', call, {
      values: valuesReadBy(analysis, call),
      returns: valuesWrittenBy(analysis, call),
      faults: faults.crossing(faults.of(call), call),
      raisers: [call],
    });
    this.add('Relay', call, conversation ?? relay, [edge], {
      uses: { key: !!conversation, endpoint: carriesEndpoint },
      call,
    });
  }

  private edge(from: Owner, on: ChannelEdge['on'], { id }: Statement, contents: EdgeContents = {}): ChannelEdge {
    const { names } = this.plan;
    const { values = [], returns = [], faults = [], raisers = [] } = contents;
    return {
      from: names.peerOf(from),
      on,
      statement: id,
      values: values.map(names.valueField),
      returns: returns.map(names.valueField),
      faults: faults.map(names.faultCase),
      raisers: raisers.map((each) => each.id),
    };
  }

  private add(
    kind: MessageKind,
    subject: object,
    to: Owner,
    edges: readonly ChannelEdge[],
    options: ChannelOptions = {},
  ): void {
    const { names } = this.plan;
    const [row, receiver] = [MESSAGE_KINDS[kind], names.peerOf(to)];
    const { detail = receiver.label, uses, call } = options;
    const schema = (stem: string, control: readonly ControlField[], side?: 'request' | 'response'): MessageSchema => {
      const correlated = (call && side ? correlatedProperties(call, side) : []).map((property) => ({
        property,
        field: names.fieldFor(`property ${property}`, localOf(property)),
      }));
      const fields = control.filter((field) => uses?.[field] ?? true);
      const values = side ? edges.flatMap((edge) => (side === 'request' ? edge.values : edge.returns)) : [];
      const faults = control.includes('fault') ? edges.flatMap((edge) => edge.faults) : [];
      return {
        name: this.messageNames.nameOf({}, () => stem),
        fields: distinct([
          ...fields,
          ...values.flatMap((each) => (each.optional ? [each.field, markerOf(each)] : each.field)),
          ...faults.flatMap(({ data }) => data?.pieces.map(({ field }) => field) ?? []),
          ...correlated.map(({ field }) => field),
        ]),
        properties: fields.includes('key') ? [{ property: qname(names.namespace, 'key'), field: 'key' }] : correlated,
      };
    };
    const request = schema(`${kind}_${detail}`, row.request, 'request');
    const answer = row.answer && schema(`${request.name}_answer`, row.answer, 'response');
    const fault = row.fault && schema(`${request.name}_fault`, row.fault);
    const channel = { name: request.name, kind, receiver, edges, request, answer, fault };
    this.all.push(channel);
    entryOf(this.byKind, kind, () => new Map<object, Channel>()).set(subject, channel);
  }
}
