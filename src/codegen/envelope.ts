import type { Copy, Expression, From, Variable, VariableSpec } from '../bpel/ast.js';
import { copy } from '../bpel/builders.js';
import { ADDRESSING_2003_NS, SERVICE_REF_NS } from '../bpel/namespaces.js';
import { invariant } from '../diagnostics/invariant.js';
import { BODY, type MessageSchema } from '../protocol/channel.js';
import { TOPOLOGY_PREFIX, type XPathWriter } from '../protocol/xpath.js';
import { qname } from '../xml/qname.js';
import { element } from '../xml/tree.js';
import { queryFor } from './wsdl.js';

const ENDPOINT = 'endpoint';
const SERVICE_REF = { prefix: 'sref', ...element(SERVICE_REF_NS, 'service-ref') };
const ENDPOINT_REFERENCE = { prefix: 'wsa', ...element(ADDRESSING_2003_NS, 'EndpointReference') };

/** A variable that holds one of the protocol's messages. */
export class Envelope {
  readonly variable: Variable;
  /** The fields that are written here, which the literal that it starts from must hold. */
  private readonly written = new Set<string>();

  constructor(
    private readonly xpath: XPathWriter,
    readonly name: string,
    readonly message: MessageSchema,
  ) {
    this.variable = { name, type: { kind: 'message', name: qname(xpath.namespace, message.name) } };
  }

  /** All of it that a reference to one of its fields spells out. */
  get identity(): string[] {
    return [this.name, queryFor(this.xpath.dialect, this.message, '')];
  }

  declares(field: string): boolean {
    return this.message.fields.includes(field);
  }

  /** As the source of a copy. */
  field(field: string): VariableSpec {
    invariant(this.declares(field), 'code uses only the fields that its channel declares');
    const query = this.xpath.of(queryFor(this.xpath.dialect, this.message, field));
    return { kind: 'variable', variable: this.name, part: BODY, query };
  }

  /** As part of an expression. */
  path(field: string): string {
    const query = this.field(field).query?.text;
    return this.xpath.dialect === '1.1' ? this.select(query) : `$${this.name}.${BODY}/${query}`;
  }

  is(field: string, value: string): Expression {
    return this.xpath.of(`${this.path(field)} = '${value}'`);
  }

  /** Whether a marker says yes. Not every sender writes it, and 1.1 faults on a query that selects nothing. */
  has(marker: string): Expression {
    if (this.xpath.dialect !== '1.1') return this.is(marker, 'yes');
    return this.xpath.of(`${this.select(`/${TOPOLOGY_PREFIX}:${this.message.name}`)}/${marker} = 'yes'`);
  }

  private select(query: string | undefined): string {
    return `bpws:getVariableData('${this.name}', '${BODY}', '${query}')`;
  }

  put(field: string, from: From | string): Copy {
    this.written.add(field);
    return copy(typeof from === 'string' ? this.xpath.from(from) : from, this.field(field));
  }

  /** A partner link takes only a real reference, so one stands inside the field. */
  endpoint(): VariableSpec {
    const field = this.field(ENDPOINT);
    return { ...field, query: this.xpath.of(`${field.query?.text}/*`) };
  }

  putEndpoint(from: From): Copy {
    this.written.add(ENDPOINT);
    return copy(from, this.endpoint());
  }

  /** Starts the message afresh. Call it after every `put`, and run it before them. */
  blank(): Copy {
    const reference = this.xpath.dialect === '2.0' ? SERVICE_REF : ENDPOINT_REFERENCE;
    const fields = [...this.written].map((field) => element('', field, {}, field === ENDPOINT ? [reference] : []));
    const content = [{ prefix: TOPOLOGY_PREFIX, ...element(this.xpath.namespace, this.message.name, {}, fields) }];
    return copy({ kind: 'literal', content }, { kind: 'variable', variable: this.name, part: BODY });
  }
}
