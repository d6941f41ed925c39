import { posix } from 'node:path';
import type { Document } from '../bpel/definitions.js';
import { printXml } from '../xml/print.js';
import { isElement, type XmlAttribute, type XmlElement } from '../xml/tree.js';

const isLocation = ({ namespace, local }: XmlAttribute): boolean =>
  namespace === '' && /^(location|schemaLocation|href)$/.test(local);

/** What an import or include in a WSDL, a schema or a stylesheet points at. */
export const locationOf = (reference: XmlElement): string | undefined => reference.attributes.find(isLocation)?.value;

/** Where a relative URI leads from a folder, on an engine that makes no allowances. Undefined for any other. */
export function pathOfLocation(folder: string, location: string): string | undefined {
  if (/^$|^\/|[:\\?#]|^\s|\s$/.test(location)) return undefined;
  try {
    return posix.join(folder, decodeURIComponent(location));
  } catch {
    return undefined;
  }
}

/** The relative URI by which a file in `folder` refers to `path`. */
export const locationFor = (folder: string, path: string): string =>
  posix
    .relative(`/${folder}`, `/${path}`)
    .replace(/[^\w./\P{ASCII}-]/gu, (each) => `%${each.charCodeAt(0).toString(16).toUpperCase()}`);

/** The user's own bytes, unless an import must change to reach its file in the site folder. */
export function relocated(document: Document, path: string, pathOf: (file: string) => string): Uint8Array {
  const folder = posix.dirname(path);
  const changes = new Map<XmlElement, string>();
  for (const { element, file } of document.references) {
    const location = locationOf(element);
    if (file !== undefined && location !== undefined && pathOfLocation(folder, location) !== pathOf(file))
      changes.set(element, locationFor(folder, pathOf(file)));
  }
  if (changes.size === 0 || !document.root) return document.bytes;

  const change = (node: XmlElement): XmlElement => {
    const value = changes.get(node);
    return value === undefined
      ? { ...node, children: node.children.map((child) => (isElement(child) ? change(child) : child)) }
      : { ...node, attributes: node.attributes.map((each) => (isLocation(each) ? { ...each, value } : each)) };
  };
  const heading = 'Copied by bpel-partition, with its imports pointing into this folder.';
  return Buffer.from(`${printXml(change(document.root), { declaration: true, heading })}\n`);
}
