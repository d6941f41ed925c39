import type { DataType } from '../../bpel/ast.js';
import type { Definitions } from '../../bpel/definitions.js';
import { localOf, type QName, resolveQName } from '../../xml/qname.js';
import { attribute, childElements, type XmlElement } from '../../xml/tree.js';
import { isSchemaNamespace } from './simple-types.js';
import { wordsOf } from './xpath/core-functions.js';

/** As much of an XSD simple type as decides which of its values are equal. */
export type SimpleType = {
  /** `preserve`, `replace` or `collapse`. */
  readonly whiteSpace: string;
  /** Of every step of its derivation. A facet holds if it holds for one of its values. */
  readonly facets: readonly { readonly name: string; readonly values: readonly string[] }[];
} & (
  | { readonly variety: 'atomic'; readonly builtIn: string }
  | { readonly variety: 'list'; readonly item: SimpleType }
  | { readonly variety: 'union'; readonly members: readonly SimpleType[] }
);

function builtIn(name: string): SimpleType {
  const whiteSpace = name === 'string' ? 'preserve' : name === 'normalizedString' ? 'replace' : 'collapse';
  return { variety: 'atomic', builtIn: name, whiteSpace, facets: [] };
}

/** Stands for a type that is missing, circular or has no simple content. */
const UNKNOWN = builtIn('anySimpleType');

/** The type of the text of a value. */
export function simpleTypeOf(definitions: Definitions, type: DataType | undefined): SimpleType {
  if (type?.kind === 'type') return named(definitions, type.name, []);
  const declaration = type?.kind === 'element' ? definitions.elements.get(type.name)?.declaration : undefined;
  return declaration ? declaredType(definitions, declaration) : UNKNOWN;
}

function named(definitions: Definitions, name: QName | undefined, open: readonly XmlElement[]): SimpleType {
  if (name && isSchemaNamespace(name)) return builtIn(localOf(name));
  const declaration = name && definitions.types.get(name)?.declaration;
  return declaration ? declaredType(definitions, declaration, open) : UNKNOWN;
}

const HOLDS_TYPE = ['simpleType', 'complexType', 'simpleContent', 'restriction', 'extension', 'list', 'union'];

/** Of the declaration of an element or a type, or of any step on the way from there to a built-in type. */
export function declaredType(
  definitions: Definitions,
  node: XmlElement,
  outer: readonly XmlElement[] = [],
): SimpleType {
  if (outer.includes(node)) return UNKNOWN;
  const open = [...outer, node];
  const namesIn = (name: string) =>
    wordsOf(attribute(node, name) ?? '').map((each) => resolveQName(each, node.namespaces ?? {}));
  const inline = childElements(node).filter(({ local }) => HOLDS_TYPE.includes(local));
  const types = [
    ...['type', 'base', 'itemType', 'memberTypes'].flatMap(namesIn).map((name) => named(definitions, name, open)),
    ...inline.map((child) => declaredType(definitions, child, open)),
  ];
  if (node.local === 'union') return { variety: 'union', members: types, whiteSpace: 'preserve', facets: [] };
  const [head] = namesIn('substitutionGroup').flatMap((name) => (name && definitions.elements.get(name)) ?? []);
  const base = types.at(-1) ?? (head ? declaredType(definitions, head.declaration, open) : UNKNOWN);
  if (node.local === 'list') return { variety: 'list', item: base, whiteSpace: 'collapse', facets: [] };
  return node.local === 'restriction' ? restricted(base, node) : base;
}

function restricted(base: SimpleType, restriction: XmlElement): SimpleType {
  const valuesOf = (name: string): string[] =>
    childElements(restriction, undefined, name).flatMap((facet) => attribute(facet, 'value') ?? []);
  const names = new Set(childElements(restriction).map(({ local }) => local));
  const facets = [...names].map((name) => ({ name, values: valuesOf(name) })).filter(({ values }) => values.length > 0);
  return {
    ...base,
    whiteSpace: valuesOf('whiteSpace')[0]?.trim() ?? base.whiteSpace,
    facets: [...base.facets, ...facets],
  };
}
