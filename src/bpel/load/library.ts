import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import type { Span } from '../../diagnostics/span.js';
import { localOf, type QName } from '../../xml/qname.js';
import type { XmlElement } from '../../xml/tree.js';
import type { Definitions, Document } from '../definitions.js';
import { componentsOf, declarationOf, fingerprint, type SourceDocument } from './sources.js';

export type DocumentOrigin = NonNullable<Document['origin']>;

type Mutable<T> = T extends ReadonlyMap<infer K, infer V> ? Map<K, V> : T extends readonly (infer E)[] ? E[] : T;

interface Entry {
  readonly source: SourceDocument;
  readonly origin: DocumentOrigin;
  readonly references: { element: XmlElement; file?: string }[];
  /** The namespaces under which its schema components are known. */
  readonly namespaces: Set<string>;
}

/** The definitions of the files in use. Of two with one name, the first stays. */
export class DefinitionLibrary {
  readonly definitions: { readonly [K in keyof Definitions]: Mutable<Definitions[K]> } = {
    messages: new Map(),
    portTypes: new Map(),
    bindings: new Map(),
    ports: [],
    partnerLinkTypes: new Map(),
    properties: new Map(),
    aliases: [],
    elements: new Map(),
    types: new Map(),
    schemas: [],
    stylesheets: new Map(),
    documents: [],
  };
  readonly entries = new Map<SourceDocument, Entry>();
  /** The files that the process itself imports. */
  readonly imported = new Set<SourceDocument>();
  private readonly firstDefinitions = new Map<string, DefinitionEntry>();
  private readonly reported = new Set<string>();

  constructor(private readonly diagnostics: Diagnostic[]) {}

  /** `includingNamespace` is the namespace of the schema that includes this one. */
  add(source: SourceDocument, origin: DocumentOrigin, includingNamespace = ''): Entry {
    const entry = this.entries.get(source) ?? this.addDocument(source, origin);
    if (entry.namespaces.has(source.targetNamespace || includingNamespace)) return entry;
    entry.namespaces.add(source.targetNamespace || includingNamespace);
    for (const { kind, isRedefinition, ...component } of componentsOf(source, includingNamespace)) {
      const table =
        kind === 'element' ? this.definitions.elements : kind === 'type' ? this.definitions.types : undefined;
      const { name, span, declaration } = component;
      if (this.register(kind, name, { entry, span, isRedefinition, declaration })) table?.set(name, component);
    }
    return entry;
  }

  private addDocument(source: SourceDocument, origin: DocumentOrigin): Entry {
    const { kind, file, targetNamespace, bytes, root, wsdl } = source;
    const { definitions } = this;
    const entry: Entry = {
      source,
      origin,
      references: source.pointers.map(({ element }) => ({ element })),
      namespaces: new Set(),
    };
    this.entries.set(source, entry);
    definitions.documents.push({ kind, file, targetNamespace, origin, bytes, root, references: entry.references });
    for (const each of source.schemas) definitions.schemas.push(each);
    for (const each of source.diagnostics) this.diagnostics.push(each);
    if (!wsdl) return entry;

    const addAll = <T extends { name: QName; span?: Span }>(
      kind: string,
      table: Map<QName, T>,
      items: readonly T[],
    ) => {
      for (const item of items)
        if (this.register(kind, item.name, { entry, span: item.span })) table.set(item.name, item);
    };
    addAll('message', definitions.messages, wsdl.messages);
    addAll('portType', definitions.portTypes, wsdl.portTypes);
    addAll('binding', definitions.bindings, wsdl.bindings);
    addAll('partnerLinkType', definitions.partnerLinkTypes, wsdl.partnerLinkTypes);
    addAll('property', definitions.properties, wsdl.properties);
    for (const port of wsdl.ports)
      if (this.register(`port ${port.name} of the service`, port.service, { entry, span: port.span }))
        definitions.ports.push(port);
    for (const alias of wsdl.aliases) definitions.aliases.push(alias);
    return entry;
  }

  /** Whether this is the first definition of its name. One conflict is reported for each pair of files. */
  private register(kind: string, name: QName, definition: DefinitionEntry): boolean {
    const first = this.firstDefinitions.get(`${kind} ${name}`);
    if (!first) this.firstDefinitions.set(`${kind} ${name}`, definition);
    const pair = `${first?.entry.source.file}\n${definition.entry.source.file}`;
    if (first && !this.reported.has(pair) && this.conflict(kind, name, first, definition)) {
      this.reported.add(pair);
      const details = { kind, name: localOf(name), first: `${first.entry.source.file}:${first.span?.line}` };
      this.diagnostics.push(diagnostic('conflicting-definition', details, definition.span));
    }
    return !first;
  }

  /** Projects are full of copies of shared schemas. Those conflict only if they differ, or the process imports both. */
  private conflict(kind: string, name: QName, ...pair: [DefinitionEntry, DefinitionEntry]): boolean {
    if (pair.every(({ entry }) => this.imported.has(entry.source))) return true;
    if (pair.some(({ isRedefinition }) => isRedefinition)) return false;
    const [a, b] = pair.map(({ entry, declaration }) => declaration ?? declarationOf(entry.source, kind, name));
    return Boolean(a && b && fingerprint(a) !== fingerprint(b));
  }
}

interface DefinitionEntry {
  readonly entry: Entry;
  readonly span?: Span;
  readonly declaration?: XmlElement;
  readonly isRedefinition?: boolean;
}
