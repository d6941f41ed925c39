import type { Span } from '../diagnostics/span.js';
import type { QName } from '../xml/qname.js';
import type { XmlElement } from '../xml/tree.js';
import type { DataType, Expression, Import, Process } from './ast.js';

/** A process with all that it refers to. */
export interface Project {
  readonly file: string;
  readonly process: Process;
  readonly definitions: Definitions;
  /** The file that was found for each of the process's imports. */
  readonly importedFiles?: ReadonlyMap<Import, string>;
  /** What the project's deployment descriptor binds partner links to. */
  readonly endpoints?: readonly Endpoint[];
}

export interface Endpoint {
  readonly partnerLink: string;
  readonly role: 'myRole' | 'partnerRole';
  readonly service?: QName;
  readonly port?: string;
  /** Replaces the port's own address. */
  readonly address?: string;
}

/** WSDL 1.1 and XSD definitions by name. Any may be missing: projects often refer to files that they do not hold. */
export interface Definitions {
  readonly messages: ReadonlyMap<QName, Message>;
  readonly portTypes: ReadonlyMap<QName, PortType>;
  readonly bindings: ReadonlyMap<QName, Binding>;
  readonly ports: readonly Port[];
  readonly partnerLinkTypes: ReadonlyMap<QName, PartnerLinkType>;
  readonly properties: ReadonlyMap<QName, Property>;
  readonly aliases: readonly PropertyAlias[];
  /** Global `xsd:element` declarations. */
  readonly elements: ReadonlyMap<QName, SchemaComponent>;
  /** Global simple and complex types. */
  readonly types: ReadonlyMap<QName, SchemaComponent>;
  /** Every `xsd:schema`, whether a file of its own or inside a WSDL. */
  readonly schemas: readonly XmlElement[];
  /** By their location as the process writes it. */
  readonly stylesheets: ReadonlyMap<string, Document>;
  /** Every file that the above came from, in a repeatable order. */
  readonly documents: readonly Document[];
}

export interface Document {
  readonly kind: 'wsdl' | 'schema' | 'stylesheet';
  readonly file: string;
  readonly targetNamespace: string;
  /**
   * How the file was found: through the process's imports, the `wsdl` option, a descriptor or a search. Imported files
   * inherit this.
   */
  readonly origin?: 'import' | 'option' | 'descriptor' | 'search';
  readonly bytes: Uint8Array;
  /** Undefined for a stylesheet that is not well-formed, which is a fault only when it runs. */
  readonly root?: XmlElement;
  /** Its imports and includes, each with the file that was found for it. */
  readonly references: readonly { readonly element: XmlElement; readonly file?: string }[];
}

interface Definition {
  readonly name: QName;
  readonly span?: Span;
}

export interface Part {
  readonly name: string;
  readonly type: Exclude<DataType, { kind: 'message' }>;
}

export interface Message extends Definition {
  readonly parts: readonly Part[];
}

export interface Operation {
  readonly name: string;
  readonly input?: QName;
  readonly output?: QName;
  /** A fault's name is in the namespace of its port type. */
  readonly faults: readonly { readonly name: QName; readonly message: QName }[];
  readonly span?: Span;
}

export interface PortType extends Definition {
  readonly operations: readonly Operation[];
}

export interface BoundMessage {
  readonly use: 'literal' | 'encoded';
  /** The namespace of the rpc wrapper element. */
  readonly namespace?: string;
  /** The parts in the SOAP body, where the binding lists them. */
  readonly bodyParts?: readonly string[];
  readonly headers: readonly { readonly message: QName; readonly part: string }[];
}

export interface BoundOperation {
  readonly name: string;
  readonly style: 'document' | 'rpc';
  readonly soapAction?: string;
  readonly input?: BoundMessage;
  readonly output?: BoundMessage;
}

export interface Binding extends Definition {
  readonly portType: QName;
  readonly protocol: 'soap11' | 'soap12' | 'other';
  readonly operations: readonly BoundOperation[];
}

export interface Port {
  readonly service: QName;
  readonly name: string;
  readonly binding: QName;
  readonly address?: string;
  readonly span?: Span;
}

export interface PartnerLinkType extends Definition {
  /** Role name to port type. */
  readonly roles: ReadonlyMap<string, QName>;
}

export interface Property extends Definition {
  readonly type?: Part['type'];
}

export interface PropertyAlias {
  readonly property: QName;
  readonly on: DataType;
  readonly part?: string;
  readonly query?: Expression;
  readonly span?: Span;
}

export interface SchemaComponent extends Definition {
  readonly declaration: XmlElement;
  readonly schema: XmlElement;
}
