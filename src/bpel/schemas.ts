import type { Definitions } from './definitions.js';
import { namespaceOf, type QName, qname, resolveQName } from '../xml/qname.js';
import { attribute, childElements, type XmlElement } from '../xml/tree.js';

/** An element of a schema, with the context that is needed to resolve its names. */
export interface SchemaNode {
  readonly node: XmlElement;
  readonly schema: XmlElement;
  /** The schema's target namespace, or that of the one that includes it. */
  readonly namespace: string;
}

type Kind = 'element' | 'type' | 'group' | 'attribute' | 'attributeGroup';

export const schemaChildren = (piece: SchemaNode, ...locals: string[]): SchemaNode[] =>
  childElements(piece.node, piece.node.namespace)
    .filter(({ local }) => locals.includes(local))
    .map((node) => ({ ...piece, node }));

/** Old tools write the schema namespaces of 1999 and 2000. */
export const isBuiltIn = (name: QName): boolean => /^http:\/\/www\.w3\.org\/.*\/XMLSchema$/.test(namespaceOf(name));

export function resolve({ node, schema, namespace }: SchemaNode, written: string | undefined): QName | undefined {
  const name = written ? resolveQName(written, node.namespaces ?? {}) : undefined;
  const isAdopted = name && !namespaceOf(name) && !attribute(schema, 'targetNamespace');
  return isAdopted ? qname(namespace, name.slice(2)) : name;
}

export const qnameAttribute = (piece: SchemaNode, local: string): QName | undefined =>
  resolve(piece, attribute(piece.node, local));

export const isAbstract = ({ node }: SchemaNode): boolean => /^(true|1)$/.test(attribute(node, 'abstract') ?? '');

/** The global components of a project's schemas. */
export class Schemas {
  constructor(private readonly definitions: Definitions) {}

  find(kind: Kind, name: QName | undefined): SchemaNode | undefined {
    if (!name) return undefined;
    const namespace = namespaceOf(name);
    if (kind === 'element' || kind === 'type') {
      const found = this.definitions[kind === 'element' ? 'elements' : 'types'].get(name);
      return found && { node: found.declaration, schema: found.schema, namespace };
    }
    for (const schema of this.definitions.schemas) {
      if ((attribute(schema, 'targetNamespace') ?? namespace) !== namespace) continue;
      const node = childElements(schema, undefined, kind).find(
        (each) => qname(namespace, attribute(each, 'name') ?? '') === name,
      );
      if (node) return { node, schema, namespace };
    }
    return undefined;
  }

  /** Undefined for a type that is built in or missing. */
  type(type: SchemaNode | QName | undefined): SchemaNode | undefined {
    return typeof type === 'string' ? this.find('type', type) : type;
  }

  /** The type of an element or attribute. An element with no type has that of its substitution group's head. */
  typeOf(declaration: SchemaNode | undefined): SchemaNode | QName | undefined {
    const seen = new Set<XmlElement>();
    for (
      let at = declaration;
      at && !seen.has(at.node);
      at = this.find('element', qnameAttribute(at, 'substitutionGroup'))
    ) {
      seen.add(at.node);
      const type = qnameAttribute(at, 'type') ?? schemaChildren(at, 'complexType', 'simpleType')[0];
      if (type) return type;
    }
    return undefined;
  }

  /** The nearest element or type that can stand for an abstract one. */
  concrete(kind: 'element' | 'type', abstract: QName): QName | undefined {
    const heads = new Set([abstract]);
    for (const head of heads)
      for (const name of this.definitions[kind === 'element' ? 'elements' : 'types'].keys()) {
        const piece = this.find(kind, name)!;
        const derivation = kind === 'type' && derivationOf(piece);
        if ((derivation ? qnameAttribute(derivation, 'base') : qnameAttribute(piece, 'substitutionGroup')) !== head)
          continue;
        if (!isAbstract(piece)) return name;
        heads.add(name);
      }
    return undefined;
  }
}

/** The `extension` or `restriction` of a complex type. */
export const derivationOf = (type: SchemaNode): SchemaNode | undefined =>
  schemaChildren(type, 'simpleContent', 'complexContent').flatMap((each) =>
    schemaChildren(each, 'extension', 'restriction'),
  )[0];
