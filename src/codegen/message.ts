import type {
  Activity,
  Copy,
  CorrelationSet,
  Expression,
  From,
  Invoke,
  Messaging,
  Variable,
  VariableSpec,
} from '../bpel/ast.js';
import { assign, copy, present, when } from '../bpel/builders.js';
import { ADDRESSING_2003_NS, SERVICE_REF_NS } from '../bpel/namespaces.js';
import { invariant } from '../diagnostics/invariant.js';
import { BODY, type Channel, markerOf, type MessageSchema, type ValueField } from '../protocol/channel.js';
import { TOPOLOGY_PREFIX } from '../protocol/xpath.js';
import { flagOf, specOf } from '../topology/presence.js';
import { qname } from '../xml/qname.js';
import { element, type XmlElement } from '../xml/tree.js';
import type { Emitter } from './emitter.js';
import { queryFor } from './wsdl.js';

const SERVICE_REF = { prefix: 'sref', ...element(SERVICE_REF_NS, 'service-ref') };
const ENDPOINT_REFERENCE = { prefix: 'wsa', ...element(ADDRESSING_2003_NS, 'EndpointReference') };

/** A variable that holds one message of a channel, and the code that fills, sends, receives and reads it. */
export class MessageVariable {
  readonly variable: Variable;
  /** The children of the literal that it starts from: one for each field that is written here. */
  private readonly written: XmlElement[] = [];

  /** `values` are those that it carries here. */
  constructor(
    private readonly emitter: Emitter,
    readonly name: string,
    readonly channel: Channel,
    readonly schema: MessageSchema,
    private readonly values: readonly ValueField[],
  ) {
    this.variable = { name, type: { kind: 'message', name: qname(emitter.xpath.namespace, schema.name) } };
  }

  declares(field: string): boolean {
    return this.schema.fields.includes(field);
  }

  /** A field, as either end of a copy. An endpoint stands inside its field, since a partner link takes only a real reference. */
  field(field: string): VariableSpec {
    const { xpath } = this.emitter;
    invariant(this.declares(field), 'code uses only the fields that its channel declares');
    const query = xpath.of(queryFor(xpath.dialect, this.schema, field === 'endpoint' ? 'endpoint/*' : field));
    return { kind: 'variable', variable: this.name, part: BODY, query };
  }

  /** The XPath of a field, for use in an expression. */
  path(field: string): string {
    const query = this.field(field).query?.text;
    return this.emitter.xpath.dialect === '1.1' ? this.select(query) : `$${this.name}.${BODY}/${query}`;
  }

  is(field: string, value: string, operator = '='): Expression {
    return this.emitter.xpath.of(`${this.path(field)} ${operator} '${value}'`);
  }

  /** Gives the message's literal an element for the field, so that a copy can write it. */
  include(field: string): void {
    const content =
      field === 'endpoint' ? [this.emitter.xpath.dialect === '2.0' ? SERVICE_REF : ENDPOINT_REFERENCE] : [];
    if (!this.written.some(({ local }) => local === field)) this.written.push(element('', field, {}, content));
  }

  put(field: string, from: From | string): Copy {
    this.include(field);
    return copy(typeof from === 'string' ? this.emitter.xpath.from(from) : from, this.field(field));
  }

  putKey(key = this.emitter.xpath.get('key')): Copy {
    return this.put('key', key);
  }

  /** Copies values into a message that has been started. `first` and `last` are further copies for the same assign. */
  fill(first: readonly Copy[] = [], values = this.values, last: readonly Copy[] = []): Activity[] {
    const { xpath, flags } = this.emitter;
    const put = (value: ValueField): Copy => this.put(value.field, specOf(value));
    const sure = values.filter(({ optional }) => !optional).map(put);
    const unsure = values
      .filter(({ optional }) => optional)
      .map((each) => {
        const copies = [put(each), this.put(markerOf(each), `'yes'`)];
        // Relays keep no flags.
        return flags.has(each) ? when(xpath.is(flagOf(each.field), 'yes'), assign(copies)) : flags.ifSet(...copies);
      });
    return present([assign(first, sure, last), ...unsure]);
  }

  /** Starts the message afresh, and fills it. */
  pack(control: readonly Copy[] = [], values = this.values, last?: readonly Copy[]): Activity[] {
    const root = element(this.emitter.xpath.namespace, this.schema.name, {}, this.written);
    const content = [{ prefix: TOPOLOGY_PREFIX, ...root }];
    const blank = copy({ kind: 'literal', content }, { kind: 'variable', variable: this.name, part: BODY });
    return this.fill([blank, ...control], values, last);
  }

  /** Copies its values into the user's variables. A value that the sender lacked leaves its variable alone. */
  unpack(control: readonly Copy[] = [], values = this.values): Activity[] {
    const take = (value: ValueField): Copy[] => [
      copy(this.field(value.field), specOf(value)),
      ...this.emitter.flags.raise([value]),
    ];
    return present([
      assign(control, values.filter(({ optional }) => !optional).flatMap(take)),
      ...values.filter(({ optional }) => optional).map((each) => when(this.carries(each), assign(take(each)))),
    ]);
  }

  /** The same for a message that a relay or a conversation has received. A part that it lacked is unset here too. */
  unpackReceived(control: readonly Copy[] = [], values = this.values): Activity[] {
    if (!values.some(({ optional }) => optional)) return this.unpack(control, values);
    const replacing = this.emitter.flags.replaceMessage(values, control, (fresh, came) =>
      values.map((each) => {
        const take = copy(this.field(each.field), fresh(each));
        return each.optional ? when(this.carries(each), assign(take, came(each))) : assign(take)!;
      }),
    );
    return [replacing];
  }

  /** `opens` is the correlation set on which later messages will come. */
  send(answer?: MessageVariable, opens?: CorrelationSet): Invoke {
    const pattern = this.emitter.xpath.dialect === '1.1' || answer ? 'request' : undefined;
    const correlations = opens ? [{ set: opens.name, initiate: 'yes', pattern } as const] : [];
    const port = this.emitter.portOf(this.channel, 'partnerRole');
    return { kind: 'invoke', ...port, correlations, inputVariable: this.name, outputVariable: answer?.name };
  }

  /** The attributes of a `receive`, an `onMessage` or a `reply` of this message. */
  inbound(set?: CorrelationSet, initiate: 'yes' | 'no' = 'no'): Messaging & { variable: string } {
    const correlations = set ? [{ set: set.name, initiate }] : [];
    return { variable: this.name, ...this.emitter.portOf(this.channel, 'myRole'), correlations };
  }

  /** Not every sender writes a marker, and 1.1 faults on a query that selects nothing. */
  private carries(value: ValueField): Expression {
    const { xpath } = this.emitter;
    if (xpath.dialect !== '1.1') return this.is(markerOf(value), 'yes');
    return xpath.of(`${this.select(`/${TOPOLOGY_PREFIX}:${this.schema.name}`)}/${markerOf(value)} = 'yes'`);
  }

  private select(query: string | undefined): string {
    return `bpws:getVariableData('${this.name}', '${BODY}', '${query}')`;
  }
}
