import { XML_NS } from '../../../xml/names.js';
import type { Namespaces } from '../../../xml/qname.js';
import type { XmlAttribute } from '../../../xml/tree.js';
import { ATTRIBUTE, COMMENT, type Cursor, ELEMENT, NAMESPACE, TEXT } from '../cursor.js';
import { XPathError } from './values.js';

export interface NodeTest {
  readonly accepts: (node: Cursor) => boolean;
  /** For a test of one name. */
  readonly name?: { readonly namespace: string; readonly local: string };
}

export interface ExpandedName {
  readonly prefix: string;
  readonly local: string;
  /** Undefined if the prefix is not declared. */
  readonly namespace: string | undefined;
}

/** A name in XPath: without a prefix it has no namespace, whatever the default is. */
export function expandName(written: string, namespaces: Namespaces): ExpandedName {
  const colon = written.indexOf(':');
  if (colon < 0) return { prefix: '', local: written, namespace: '' };
  const prefix = written.slice(0, colon);
  const namespace = prefix === 'xml' ? XML_NS : Object.hasOwn(namespaces, prefix) ? namespaces[prefix] : undefined;
  return { prefix, local: written.slice(colon + 1), namespace };
}

export function undeclaredPrefix(prefix: string): never {
  throw new XPathError(`the prefix ${prefix} is not declared`);
}

export function compileNodeTest(axis: string, test: string, namespaces: Namespaces): NodeTest {
  if (test === 'node()') return { accepts: () => true };
  if (test === 'text()') return { accepts: ({ nodeType }) => nodeType === TEXT };
  if (test === 'comment()') return { accepts: ({ nodeType }) => nodeType === COMMENT };
  // The trees keep no processing instructions.
  if (test.startsWith('processing-instruction(')) return { accepts: () => false };
  if (test.includes('(') || test.startsWith('*:')) throw new XPathError(`${test} is not XPath 1.0`);
  const type = axis === 'attribute' ? ATTRIBUTE : axis === 'namespace' ? NAMESPACE : ELEMENT;
  if (test === '*') return { accepts: ({ nodeType }) => nodeType === type };
  const { prefix, local, namespace } = expandName(test, namespaces);
  // Like other engines, this one forgives the prefix in a step that is never taken.
  if (namespace === undefined) return { accepts: () => undeclaredPrefix(prefix) };
  const isInNamespace = ({ nodeType, source }: Cursor): boolean =>
    nodeType === type && (source as XmlAttribute).namespace === namespace;
  if (local === '*') return { accepts: isInNamespace };
  return {
    accepts: (node) => isInNamespace(node) && (node.source as XmlAttribute).local === local,
    name: { namespace, local },
  };
}
