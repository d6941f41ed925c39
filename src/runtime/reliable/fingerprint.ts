import { createHash } from 'node:crypto';
import type { XmlElement, XmlNode } from '../../xml/tree.js';

export const hashOf = (...texts: readonly string[]): string =>
  createHash('sha256').update(texts.join('\0')).digest('base64url').slice(0, 24);

/** A hash that is equal for bodies that differ only in prefixes, comments, indentation or the order of attributes. */
export const fingerprint = (body: readonly XmlElement[]): string => hashOf(body.map(canonicalText).join(''));

/** The separators are characters that XML cannot contain. */
function canonicalText(node: XmlNode): string {
  if (typeof node === 'string') return node.trim() && node;
  if (node.kind === 'comment') return '';
  const attributes = node.attributes.map(({ namespace, local, value }) => `\x02${namespace} ${local} ${value}`).sort();
  return `\x01${node.namespace} ${node.local}${attributes.join('')}\x03${node.children.map(canonicalText).join('')}\x04`;
}
