import { dirname, join, resolve } from 'node:path';
import type { Diagnostic } from '../../diagnostics/diagnostic.js';
import { XML_NS } from '../../xml/names.js';
import { attribute, childElements, type XmlElement } from '../../xml/tree.js';
import { localFile, under } from './paths.js';
import { asWarnings, type SourceDocuments } from './sources.js';
import { trimmedAttribute } from './wsdl-names.js';

/** A rule that maps a location to another. */
export interface Redirect {
  readonly match: 'exact' | 'prefix' | 'suffix';
  readonly from: string;
  readonly to: string;
  /** Where a relative `to` starts. */
  readonly folder: string;
}

/** In the settings, a key that ends in a slash stands for all that begins with it. */
export const redirectsOf = (locations: Readonly<Record<string, string>>, folder: string): Redirect[] =>
  Object.entries(locations).map(([from, to]) => ({
    match: from.endsWith('/') && !/\.(wsdl|xsd|xslt?)$/i.test(to) ? 'prefix' : 'exact',
    from,
    to,
    folder,
  }));

/** Where a location is sent, best first: by an exact entry, then by the longest prefix or suffix. */
export const redirected = (redirects: readonly Redirect[], location: string): Pick<Redirect, 'folder' | 'to'>[] =>
  redirects
    .filter(({ match, from }) =>
      match === 'exact' ? location === from : match === 'prefix' ? location.startsWith(from) : location.endsWith(from),
    )
    .sort((a, b) => Number(b.match === 'exact') - Number(a.match === 'exact') || b.from.length - a.from.length)
    .map(({ match, from, to, folder }) => {
      const gap = from.endsWith('/') && !to.endsWith('/') ? '/' : '';
      return { folder, to: match === 'prefix' ? to + gap + location.slice(from.length) : to };
    });

const CATALOG_FILES = [
  'catalog.xml',
  'jax-ws-catalog.xml',
  'META-INF/catalog.xml',
  'META-INF/jax-ws-catalog.xml',
  'META-INF/wsdlCatalog.xml',
];
const MAX_CATALOGS = 100;

/** By element name, how it matches and its two attributes. The last two are ActiveBPEL's. */
const ENTRIES = new Map<string, readonly [Redirect['match'], string, string]>([
  ['system', ['exact', 'systemId', 'uri']],
  ['public', ['exact', 'publicId', 'uri']],
  ['uri', ['exact', 'name', 'uri']],
  ['rewriteSystem', ['prefix', 'systemIdStartString', 'rewritePrefix']],
  ['rewriteURI', ['prefix', 'uriStartString', 'rewritePrefix']],
  ['systemSuffix', ['suffix', 'systemIdSuffix', 'uri']],
  ['uriSuffix', ['suffix', 'uriSuffix', 'uri']],
  ['wsdlEntry', ['exact', 'location', 'classpath']],
  ['schemaEntry', ['exact', 'location', 'classpath']],
]);

/** The entries of the OASIS catalogs in some folders, and of those that they hand on to. */
export function readCatalogs(
  sources: SourceDocuments,
  folders: readonly string[],
  diagnostics: Diagnostic[],
): Redirect[] {
  const exists = (file: string) => sources.bytes(file) !== undefined;
  const files = new Map<string, string>();
  const add = (file: string | undefined) =>
    file && exists(file) && files.size < MAX_CATALOGS && files.set(resolve(file), file);
  const redirects: Redirect[] = [];
  const visit = (element: XmlElement, outer: string): void => {
    const base = attribute(element, 'base', XML_NS);
    const folder = base ? under(outer, base.replace(/^file:(\/\/)?/, '').replace(/[^/]*$/, '')) : outer;
    const [match, fromName = '', toName = ''] = ENTRIES.get(element.local) ?? [];
    const [from, to, next] = [fromName, toName, 'catalog'].map((name) => trimmedAttribute(element, name));
    if (match && from && to)
      redirects.push({ match, from, to, folder: toName === 'classpath' ? join(folder, '..') : folder });
    if (next) add(localFile(sources.host, exists, folder, next));
    for (const child of childElements(element)) visit(child, folder);
  };
  for (const folder of folders) for (const name of CATALOG_FILES) add(join(folder, name));
  for (const file of files.values()) {
    const { value: root, diagnostics: failures } = sources.xml(file);
    diagnostics.push(...asWarnings(failures));
    if (root) visit(root, dirname(file));
  }
  return redirects;
}
