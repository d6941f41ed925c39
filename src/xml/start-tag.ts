import { escapeAttribute } from './escape.js';
import { XML_NS, XSI_NS } from './names.js';
import type { Namespaces } from './qname.js';
import type { XmlAttribute, XmlElement } from './tree.js';

export interface InScope {
  readonly bound: ReadonlyMap<string, string>;
  /**
   * Declarations that are known to be in `bound`. Parsed elements share this object, which saves comparing it again.
   */
  readonly satisfied?: Namespaces;
}

export interface StartTag {
  readonly name: string;
  /** As printed, with the declarations. */
  readonly attributes: string;
  readonly inScope: InScope;
}

/** Chooses the prefixes of an element and its attributes, and declares those that are not in scope. */
export function startTag(element: XmlElement, outer: InScope, oneDeclarationALine: boolean): StartTag {
  const own = element.namespaces;
  const declared = new Map<string, string>();
  const used = new Set<string>();
  const boundTo = (prefix: string) => declared.get(prefix) ?? outer.bound.get(prefix);
  const bind = (prefix: string, namespace: string) => {
    if (outer.bound.get(prefix) === namespace) declared.delete(prefix);
    else declared.set(prefix, namespace);
    return prefix;
  };
  const isFree = (prefix: string) =>
    !used.has(prefix) && !(own && Object.hasOwn(own, prefix)) && !/^xml(ns)?$/.test(prefix);

  const choosePrefix = ({ namespace, prefix }: XmlElement | XmlAttribute, mayBeDefault: boolean): string => {
    if (namespace === XML_NS) return 'xml';
    if (namespace === '') return mayBeDefault ? bind('', '') : '';
    if (prefix && (boundTo(prefix) === namespace || isFree(prefix))) return bind(prefix, namespace);
    if (mayBeDefault && boundTo('') === namespace) return '';
    for (const each of [...declared.keys(), ...outer.bound.keys()])
      if (each && boundTo(each) === namespace) return each;
    if (mayBeDefault && isFree('')) return bind('', namespace);
    let number = 1;
    while (boundTo(`ns${number}`) !== undefined) number++;
    return bind(`ns${number}`, namespace);
  };
  const nameOf = (node: XmlElement | XmlAttribute, mayBeDefault: boolean): string => {
    const prefix = choosePrefix(node, mayBeDefault);
    used.add(prefix);
    return prefix ? `${prefix}:${node.local}` : node.local;
  };

  if (own && own !== outer.satisfied)
    for (const [prefix, namespace] of Object.entries(own))
      if (prefix !== 'xml' && (namespace || !prefix)) bind(prefix, namespace);
  // An unprefixed QName in its content must not fall into a default namespace from outside.
  if (own && element.prefix && own[''] === undefined) bind('', '');
  const name = nameOf(element, true);
  let attributes = '';
  // An element that was renamed into no namespace has lost the default namespace, which its xsi:type may rely on.
  const lostDefault = element.namespace === '' ? own?.[''] : undefined;
  for (const each of element.attributes) {
    const isStranded = each.namespace === XSI_NS && each.local === 'type' && !each.value.includes(':');
    const value =
      lostDefault && isStranded
        ? nameOf({ namespace: lostDefault, local: each.value.trim(), value: '' }, false)
        : each.value;
    attributes += ` ${nameOf(each, false)}="${escapeAttribute(value)}"`;
  }
  const gap = oneDeclarationALine && declared.size > 2 ? '\n    ' : ' ';
  for (const [prefix, namespace] of declared)
    attributes += `${gap}xmlns${prefix && ':'}${prefix}="${escapeAttribute(namespace)}"`;

  const bound = declared.size > 0 ? withAll(outer.bound, declared) : outer.bound;
  const satisfied = own && (own[''] === undefined || own[''] === bound.get('')) ? own : undefined;
  return { name, attributes, inScope: { bound, satisfied } };
}

function withAll(outer: InScope['bound'], declared: InScope['bound']): InScope['bound'] {
  const all = new Map<string, string>();
  for (const each of [outer, declared]) each.forEach((namespace, prefix) => all.set(prefix, namespace));
  return all;
}
