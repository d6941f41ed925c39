import { resolve } from 'node:path';
import { type Diagnostic, diagnostic, type Result } from '../../diagnostics/diagnostic.js';
import { required } from '../../diagnostics/invariant.js';
import { parseXml } from '../../xml/parse.js';
import { type QName, qname } from '../../xml/qname.js';
import { childElements, type XmlElement } from '../../xml/tree.js';
import type { Document, SchemaComponent } from '../definitions.js';
import type { Host } from '../host.js';
import { WSDL_NS, XSLT_NS } from '../namespaces.js';
import { trimmedAttribute } from './wsdl-names.js';
import { readWsdl, type Wsdl } from './wsdl.js';

/** XML Schema's namespace, or that of one of its drafts. */
export const isSchemaNamespace = (namespace: string): boolean =>
  /^http:\/\/www\.w3\.org\/(2001|2000\/10|1999)\/XMLSchema$/.test(namespace);

/** An import or include in a file. */
export interface ImportPointer {
  readonly element: XmlElement;
  readonly location?: string;
  /** The namespace that the other file should have. */
  readonly namespace?: string;
  readonly kind?: Document['kind'];
  readonly isInclude?: boolean;
}

export type Component = SchemaComponent & { readonly kind: string; readonly isRedefinition: boolean };

/** A WSDL, a schema or a stylesheet on its own, before it is joined with others. */
export interface SourceDocument {
  readonly kind: Document['kind'];
  readonly file: string;
  readonly bytes: Uint8Array;
  readonly root: XmlElement;
  readonly targetNamespace: string;
  readonly schemas: readonly XmlElement[];
  readonly pointers: readonly ImportPointer[];
  readonly wsdl?: Wsdl;
  readonly declarations: ReadonlyMap<string, XmlElement>;
  /** Reported only if the file is used. */
  readonly diagnostics: readonly Diagnostic[];
}

/** Reads each file at most once. */
export class SourceDocuments {
  private readonly contents = new Map<string, Uint8Array | undefined>();
  private readonly sources = new Map<string, Result<SourceDocument>>();

  constructor(readonly host: Host) {}

  bytes(file: string): Uint8Array | undefined {
    const key = resolve(file);
    if (!this.contents.has(key)) this.contents.set(key, this.host.readFile(file));
    return this.contents.get(key);
  }

  /** Adds a generated file, under a name that no real file has. */
  addSynthetic(preferredName: string, text: string): SourceDocument {
    let file = preferredName;
    while (this.bytes(file)) file = file.replace(/\.\w+$/, '_$&');
    this.contents.set(resolve(file), new TextEncoder().encode(text));
    this.sources.delete(resolve(file));
    return required(this.source(file).value, 'built-in definitions');
  }

  xml(file: string): Result<XmlElement> {
    const bytes = this.bytes(file);
    return bytes ? parseXml(bytes, file) : { diagnostics: [diagnostic('file-not-found', { path: file })] };
  }

  source(file: string): Result<SourceDocument> {
    const key = resolve(file);
    const result = this.sources.get(key) ?? this.read(file);
    this.sources.set(key, result);
    return result;
  }

  private read(file: string): Result<SourceDocument> {
    const { value: root, diagnostics: failures } = this.xml(file);
    if (!root) return { diagnostics: failures };
    const kind = kindOf(root);
    if (!kind) return { diagnostics: [diagnostic('not-definitions', { path: file }, root.span)] };
    const diagnostics: Diagnostic[] = [];
    const schemas =
      kind === 'schema'
        ? [root]
        : childElements(root, WSDL_NS, 'types').flatMap((types) =>
            childElements(types).filter((each) => kindOf(each) === 'schema'),
          );
    const source: SourceDocument = {
      kind,
      file,
      bytes: this.bytes(file)!,
      root,
      targetNamespace: trimmedAttribute(root, 'targetNamespace') ?? '',
      schemas,
      pointers: [...(kind === 'schema' ? [] : documentPointers(root, kind)), ...schemas.flatMap(schemaPointers)],
      declarations: declarationsOf(root, schemas),
      wsdl: kind === 'wsdl' ? readWsdl(root, diagnostics) : undefined,
      diagnostics,
    };
    return { value: source, diagnostics: [] };
  }
}

function kindOf({ namespace, local, attributes }: XmlElement): Document['kind'] | undefined {
  if (namespace === WSDL_NS && local === 'definitions') return 'wsdl';
  if (isSchemaNamespace(namespace) && local === 'schema') return 'schema';
  return namespace === XSLT_NS || attributes.some((each) => each.namespace === XSLT_NS) ? 'stylesheet' : undefined;
}

const pointersIn = (parent: XmlElement): XmlElement[] =>
  childElements(parent, parent.namespace).filter(({ local }) => /^(import|include|redefine)$/.test(local));

const documentPointers = (root: XmlElement, kind: Document['kind']): ImportPointer[] =>
  pointersIn(root).map((element) =>
    kind === 'stylesheet'
      ? { element, kind, location: trimmedAttribute(element, 'href') }
      : { element, location: trimmedAttribute(element, 'location'), namespace: trimmedAttribute(element, 'namespace') },
  );

const schemaPointers = (schema: XmlElement): ImportPointer[] =>
  pointersIn(schema).map((element) => {
    const isInclude = element.local !== 'import';
    const namespace =
      (isInclude ? trimmedAttribute(schema, 'targetNamespace') : trimmedAttribute(element, 'namespace')) ?? '';
    return { element, kind: 'schema', location: trimmedAttribute(element, 'schemaLocation'), namespace, isInclude };
  });

/** A schema with no target namespace takes on that of the schema that includes it. */
export function componentsOf({ schemas }: Pick<SourceDocument, 'schemas'>, includingNamespace = ''): Component[] {
  return schemas.flatMap((schema) =>
    childElements(schema, schema.namespace).flatMap((child) => {
      const isRedefinition = child.local === 'redefine';
      return (isRedefinition ? childElements(child, schema.namespace) : [child]).flatMap((declaration) => {
        const local = trimmedAttribute(declaration, 'name');
        if (local === undefined) return [];
        const name = qname(trimmedAttribute(schema, 'targetNamespace') ?? includingNamespace, local);
        const kind = declaration.local.endsWith('Type') ? 'type' : declaration.local;
        return [{ kind, name, span: declaration.span, declaration, schema, isRedefinition }];
      });
    }),
  );
}

/** The element that defines a name, by the kind of definition as WSDL and XSD spell it. */
export const declarationOf = (source: SourceDocument, kind: string, name: QName): XmlElement | undefined =>
  source.declarations.get(`${kind} ${name}`);

function declarationsOf(root: XmlElement, schemas: readonly XmlElement[]): Map<string, XmlElement> {
  const namespace = trimmedAttribute(root, 'targetNamespace') ?? '';
  const all = [
    ...componentsOf({ schemas }).map(({ kind, name, declaration }) => [`${kind} ${name}`, declaration] as const),
    ...childElements(root).map(
      (each) => [`${each.local} ${qname(namespace, trimmedAttribute(each, 'name') ?? '')}`, each] as const,
    ),
  ];
  return new Map(all.reverse());
}

/** Equal for two declarations that differ only in prefixes, comments, documentation and white space. */
export function fingerprint(element: XmlElement): string {
  const attributes = element.attributes.map(({ local, value }) => `${local}=${value.replace(/^[^:/]*:/, '')}`);
  const children = childElements(element).filter(({ local }) => local !== 'annotation' && local !== 'documentation');
  return `${element.local}(${attributes.sort()}|${children.map(fingerprint)})`;
}

/** Downgrades diagnostics to warnings, for a file that the process does not need. */
export const asWarnings = (diagnostics: readonly Diagnostic[]): Diagnostic[] =>
  diagnostics.map((each) => ({ ...each, severity: 'warning' }));
