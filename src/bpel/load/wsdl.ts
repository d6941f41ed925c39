import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { localOf, type QName, qname } from '../../xml/qname.js';
import { childElements, textOf, type XmlElement } from '../../xml/tree.js';
import type { DataType } from '../ast.js';
import type {
  Binding,
  Message,
  Operation,
  Part,
  PartnerLinkType,
  Port,
  PortType,
  Property,
  PropertyAlias,
} from '../definitions.js';
import { PARTNER_LINK_NS, PROPERTY_NS, WSDL_NS, XSD_NS } from '../namespaces.js';
import { readBinding, readPorts } from './bindings.js';
import { WsdlNameReader, trimmedAttribute } from './wsdl-names.js';

export interface Wsdl {
  readonly messages: Message[];
  readonly portTypes: PortType[];
  readonly bindings: Binding[];
  readonly ports: Port[];
  readonly partnerLinkTypes: PartnerLinkType[];
  readonly properties: Property[];
  readonly aliases: PropertyAlias[];
}

/** Tools mix the dialects' namespaces, and use those of further drafts. */
export const isBpelNamespace = (namespace: string): boolean =>
  [PARTNER_LINK_NS, PROPERTY_NS].some((known) => Object.values(known).includes(namespace)) ||
  /\/(partner-link|business-process|wsbpel\/2\.0\/[\w/]+)\/?$/.test(namespace);

/** What one WSDL document itself defines, apart from its schemas. */
export function readWsdl(root: XmlElement, diagnostics: Diagnostic[]): Wsdl {
  const reader = new WsdlReader(trimmedAttribute(root, 'targetNamespace') ?? '', diagnostics);
  const all = <T>(local: string, read: (element: XmlElement, name: QName) => T | T[]): T[] =>
    childElements(root, undefined, local)
      .filter(({ namespace }) => namespace === WSDL_NS || isBpelNamespace(namespace))
      .flatMap((element) => {
        const name = trimmedAttribute(element, 'name');
        return name ? read(element, qname(reader.namespace, name)) : reader.ignore(element, 'it has no name');
      });
  return {
    messages: all('message', (element, name) => ({ name, span: element.span, parts: reader.parts(element) })),
    portTypes: all('portType', (element, name) => ({
      name,
      span: element.span,
      operations: reader.operations(element, name),
    })),
    bindings: all('binding', (element, name) => readBinding(element, name, reader)),
    ports: all('service', (element, name) => readPorts(element, name, reader)),
    partnerLinkTypes: all('partnerLinkType', (element, name) => ({
      name,
      span: element.span,
      roles: reader.roles(element),
    })),
    properties: all('property', (element, name) => reader.property(element, name)),
    aliases: childElements(root, undefined, 'propertyAlias')
      .filter(({ namespace }) => isBpelNamespace(namespace))
      .flatMap((element) => reader.alias(element)),
  };
}

class WsdlReader extends WsdlNameReader {
  private types(element: XmlElement): Part['type'][] {
    return (['element', 'type'] as const).flatMap((kind) => {
      const name = this.reference(element, kind);
      return name ? [{ kind, name }] : [];
    });
  }

  parts(message: XmlElement): Part[] {
    return childElements(message, WSDL_NS, 'part').flatMap((part) => {
      const name = trimmedAttribute(part, 'name');
      const [type = { kind: 'type', name: qname(XSD_NS, 'anyType') } as const] = this.types(part);
      return name ? [{ name, type }] : this.ignore(part, 'it has no name');
    });
  }

  operations(portType: XmlElement, portTypeName: QName): Operation[] {
    const seen = new Set<string>();
    return childElements(portType, WSDL_NS, 'operation').flatMap((operation) => {
      const { span } = operation;
      const name = trimmedAttribute(operation, 'name');
      if (!name) return this.ignore(operation, 'it has no name');
      if (seen.has(name))
        this.diagnostics.push(diagnostic('overloaded-operation', { name, portType: localOf(portTypeName) }, span));
      seen.add(name);
      const messages = childElements(operation, WSDL_NS).filter(({ local }) => local === 'input' || local === 'output');
      if (messages[0]?.local === 'output') this.diagnostics.push(diagnostic('outbound-operation', { name }, span));
      const [input, output] = ['input', 'output'].map((local) =>
        this.reference(
          messages.find((each) => each.local === local),
          'message',
        ),
      );
      const faults = childElements(operation, WSDL_NS, 'fault').flatMap((fault) => {
        const [faultName, message] = [trimmedAttribute(fault, 'name'), this.reference(fault, 'message')];
        return faultName && message
          ? [{ name: qname(this.namespace, faultName), message }]
          : this.ignore(fault, 'it needs a name and a message');
      });
      return [{ name, input, output, faults, span }];
    });
  }

  roles(partnerLinkType: XmlElement): Map<string, QName> {
    const roles = childElements(partnerLinkType, undefined, 'role').flatMap((role) => {
      const name = trimmedAttribute(role, 'name');
      const portType =
        this.reference(role, 'portType') ?? this.reference(childElements(role, undefined, 'portType')[0], 'name');
      return name && portType ? [[name, portType] as const] : this.ignore(role, 'it needs a name and a port type');
    });
    return new Map(roles);
  }

  property(element: XmlElement, name: QName): Property {
    const types = this.types(element);
    if (types.length !== 1) this.diagnostics.push(diagnostic('property-type', { name: localOf(name) }, element.span));
    return { name, span: element.span, type: types[0] };
  }

  alias(element: XmlElement): PropertyAlias[] {
    const { span } = element;
    const [property, message, part] = [
      this.reference(element, 'propertyName'),
      this.reference(element, 'messageType'),
      trimmedAttribute(element, 'part'),
    ];
    if (!property) return this.ignore(element, 'it names no property');
    const types: DataType[] = [
      ...(message ? [{ kind: 'message', name: message } as const] : []),
      ...this.types(element),
    ];
    if (types.length !== 1 || Boolean(message) !== Boolean(part))
      this.diagnostics.push(diagnostic('alias-attributes', { name: localOf(property) }, span));
    const [child] = childElements(element, undefined, 'query');
    const text = child ? textOf(child).trim() : trimmedAttribute(element, 'query');
    const query = text
      ? {
          text,
          namespaces: (child ?? element).namespaces ?? {},
          language: trimmedAttribute(child, 'queryLanguage'),
          span: (child ?? element).span,
        }
      : undefined;
    return types.slice(0, 1).map((on) => ({ property, on, part: message && part, query, span }));
  }
}
