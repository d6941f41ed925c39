import { BPEL_NS, PARTNER_LINK_NS, PROPERTY_NS, XSD_NS } from '../../../src/bpel/namespaces.js';

export const NS = 'urn:generated';
export const named = (local: string) => `{${NS}}${local}` as const;

/** `agent` calls back on a correlation set, and `courier` with none. */
export const PARTNERS = ['alpha', 'beta', 'gamma', 'agent', 'courier'];

export const MESSAGES = {
  Pair: { item: 'element="t:item"', count: 'type="xsd:int"' },
  Single: { item: 'element="t:item"' },
  Problem: { trouble: 'element="t:trouble"' },
};

/** In a process that declares this namespace, `Pair` has a third part, `token`, which is bound to a SOAP header. */
export const HEADERS_NS = 'urn:generated:headers';
const WITH_TOKEN = { ...MESSAGES, Pair: { ...MESSAGES.Pair, token: 'element="t:token"' } };

/** `request` has the client's message. */
export const VARIABLES = {
  request: { kind: 'message', name: named('Pair') },
  pair: { kind: 'message', name: named('Pair') },
  single: { kind: 'message', name: named('Single') },
  problem: { kind: 'message', name: named('Problem') },
  item: { kind: 'element', name: named('item') },
  total: { kind: 'type', name: `{${XSD_NS}}int` },
} as const;

/** Each operation's input, output and faults. */
const SERVICE = { ask: ['Pair', 'Pair', 'refused'], get: ['Single', 'Single'], tell: ['Pair'], note: ['Single'] };
const PORT_TYPES = {
  Client: { start: ['Pair', 'Pair', 'rejected'], poke: ['Single'], query: ['Single', 'Single'] },
  Alpha: SERVICE,
  Beta: SERVICE,
  Gamma: SERVICE,
  Agent: { submit: ['Single'] },
  Callback: { answer: ['Single'] },
  Courier: { submit: ['Single'], get: ['Single', 'Single', 'refused'] },
  Receipt: { answer: ['Single'] },
};
export const LINK_TYPES = {
  client: { process: 'Client' },
  alpha: { partner: 'Alpha' },
  beta: { partner: 'Beta' },
  gamma: { partner: 'Gamma' },
  agent: { partner: 'Agent', process: 'Callback' },
  courier: { partner: 'Courier', process: 'Receipt' },
};

const each = <T>(table: Record<string, T>, write: (name: string, value: T) => string) =>
  Object.entries(table)
    .map(([name, value]) => write(name, value))
    .join('');

const portType = (name: string, operations: Record<string, string[]>) => `
  <portType name="${name}">${each(
    operations,
    (operation, [input, output, fault]) => `
    <operation name="${operation}"><input message="t:${input}"/>${output ? `<output message="t:${output}"/>` : ''}${fault ? `<fault name="${fault}" message="t:Problem"/>` : ''}</operation>`,
  )}
  </portType>`;

const BODY = `<soap:body use="literal" namespace="${NS}"/>`;

const BODY_AND_HEADER = `<soap:body use="literal" namespace="${NS}" parts="item count"/><soap:header message="t:Pair" part="token" use="literal"/>`;

const service = (name: string, operations: Record<string, string[]>, bound: (message: string) => string) => `
  <binding name="${name}Binding" type="t:${name}"><soap:binding style="rpc" transport="http://schemas.xmlsoap.org/soap/http"/>${each(
    operations,
    (operation, [input, output, fault]) => `
    <operation name="${operation}"><input>${bound(input)}</input>${output ? `<output>${bound(output)}</output>` : ''}${fault ? `<fault name="${fault}"><soap:fault name="${fault}" use="literal"/></fault>` : ''}</operation>`,
  )}
  </binding>
  <service name="${name}Service"><port name="${name}Port" binding="t:${name}Binding"><soap:address location="http://127.0.0.1:9000/${name}"/></port></service>`;

/** The definitions for the text of a process. It has only what that uses, as every site reads a copy. */
export function wsdlFor(process: string): string {
  const dialect = process.includes(BPEL_NS['1.1']) ? '1.1' : '2.0';
  const links = Object.keys(LINK_TYPES).filter((link) => process.includes(`partnerLinkType="t:${link}"`));
  const isUsed = (type: string, operation: string) =>
    process.includes(`"t:${type}" operation="${operation}"`) ||
    process.includes(`partnerLink="${type.toLowerCase()}" operation="${operation}"`);
  return wsdlOf(dialect, links, isUsed, process.includes(HEADERS_NS));
}

/** The definitions for a process that has these partner links. */
export function wsdlOf(
  dialect,
  links: readonly string[],
  isUsed = (_type: string, _operation: string) => true,
  hasHeaders = false,
) {
  const bound = (message: string) => (hasHeaders && message === 'Pair' ? BODY_AND_HEADER : BODY);
  const operationsOf = (name: string) => {
    const all = Object.entries(PORT_TYPES[name]);
    const needed = all.filter(([operation]) => isUsed(name, operation));
    return Object.fromEntries(needed.length > 0 ? needed : all.slice(0, 1));
  };
  const linkTypes = Object.fromEntries(links.map((link) => [link, LINK_TYPES[link]]));
  const portTypes = Object.fromEntries(
    Object.values(linkTypes)
      .flatMap(Object.values)
      .map((name) => [name, operationsOf(name)]),
  );
  const role = (name: string, type: string) =>
    dialect === '2.0'
      ? `<plnk:role name="${name}" portType="t:${type}"/>`
      : `<plnk:role name="${name}"><plnk:portType name="t:${type}"/></plnk:role>`;
  const alias = (message: string) =>
    `<prop:propertyAlias propertyName="t:id" messageType="t:${message}" part="item"${dialect === '2.0' ? '><prop:query>t:id</prop:query></prop:propertyAlias>' : ' query="/t:item/t:id"/>'}`;
  return `<definitions targetNamespace="${NS}" xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:t="${NS}" xmlns:xsd="${XSD_NS}"
    xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:plnk="${PARTNER_LINK_NS[dialect]}" xmlns:prop="${PROPERTY_NS[dialect]}">
  <types>
    <xsd:schema targetNamespace="${NS}" elementFormDefault="qualified">
      <xsd:complexType name="Item"><xsd:sequence><xsd:element name="id" type="xsd:string"/><xsd:element name="text" type="xsd:string"/></xsd:sequence></xsd:complexType>
      <xsd:element name="item" type="t:Item"/>
      <xsd:element name="trouble" type="t:Item"/>${hasHeaders ? '<xsd:element name="token" type="t:Item"/>' : ''}
    </xsd:schema>
  </types>${each(
    hasHeaders ? WITH_TOKEN : MESSAGES,
    (name, parts) => `
  <message name="${name}">${each(parts, (part, type) => `<part name="${part}" ${type}/>`)}</message>`,
  )}${each(portTypes, portType)}${each(portTypes, (name, operations) => service(name, operations, bound))}${each(
    linkTypes,
    (name, roles) => `
  <plnk:partnerLinkType name="${name}">${each(roles, role)}</plnk:partnerLinkType>`,
  )}
  <prop:property name="id" type="xsd:string"/>
  ${alias('Pair')}
  ${alias('Single')}
</definitions>
`;
}
