import { required } from '../../diagnostics/invariant.js';
import type { XmlAttribute, XmlElement, XmlNode } from '../../xml/tree.js';
import { ATTRIBUTE, type Cursor, DOCUMENT } from './cursor.js';

/** With no empty text, and no two texts side by side, as XPath sees a document. */
export function normalised(nodes: readonly XmlNode[]): XmlNode[] {
  const result: XmlNode[] = [];
  for (const node of nodes) {
    const last = result.at(-1);
    if (typeof node === 'string' && typeof last === 'string') result[result.length - 1] = last + node;
    else if (node !== '') result.push(node);
  }
  return result;
}

/** Whether the cursor is at the value of the variable or part itself. */
export const isRoot = ({ up, element }: Cursor): boolean =>
  !up || (up.nodeType === DOCUMENT && up.element?.local === '' && element !== undefined);

/** The new root, after `nodes` have taken the place of the element or text at the cursor. Only its ancestors are copied. */
export function spliced(at: Cursor, nodes: readonly XmlNode[]): XmlElement {
  const parent = required(at.up ?? undefined, 'parent');
  const { children } = parent.element!;
  return replaced(parent, { ...parent.element!, children: normalised(children.toSpliced(at.index, 1, ...nodes)) });
}

export const replaced = (at: Cursor, element: XmlElement): XmlElement =>
  isRoot(at) ? element : spliced(at, [element]);

/** Gives an attribute or a text node a new value. Undefined removes it. */
export function withText(at: Cursor, value: string | undefined): XmlElement {
  if (at.nodeType !== ATTRIBUTE) return spliced(at, [value ?? '']);
  const owner = at.up!.element!;
  const changed = value === undefined ? [] : [{ ...(at.source as XmlAttribute), value }];
  return replaced(at.up!, { ...owner, attributes: owner.attributes.toSpliced(at.index, 1, ...changed) });
}

/** The element as it can stand elsewhere: with the prefixes that it had in scope. */
export function detached(at: Cursor): XmlElement {
  const element = required(at.element, 'element');
  const { namespaces } = at;
  return namespaces === element.namespaces ? element : { ...element, namespaces };
}
