import { XSLT_NS } from '../../../bpel/namespaces.js';
import { printXml } from '../../../xml/print.js';
import { attribute, childElements, isElement, type XmlElement } from '../../../xml/tree.js';
import { XsltError } from '../xslt/errors.js';
import type { StylesheetModule } from '../xslt/modules.js';
import { isXslt } from '../xslt/syntax.js';
import { withPlainNumbers } from './plain-numbers.js';

export interface LinkedStylesheet {
  readonly location: string;
  /** Its text and that of all that it includes or imports, by made-up locations. */
  readonly files: ReadonlyMap<string, string>;
  readonly givesText: boolean;
}

/** The attributes of `xsl:output` that change the result, and not only how it is printed. */
const CHANGES_CONTENT = ['name', 'use-character-maps', 'normalization-form'];

/** Saxon would give only the first number. */
function refuseLevels(node: XmlElement): void {
  if (isXslt(node, 'number') && attribute(node, 'level') === 'multiple')
    throw new XsltError('xsl:number with level="multiple" is supported only in XSLT 1.0', node);
  childElements(node).forEach(refuseLevels);
}

/** The stylesheet as Saxon reads it: as text, with its references rewritten. */
export function linkStylesheet(main: StylesheetModule): LinkedStylesheet {
  const files = new Map<string, string>();
  let method: string | undefined;
  const link = ({ root, referenced }: StylesheetModule): string => {
    refuseLevels(root);
    const relink = (child: XmlElement): XmlElement => {
      const other = referenced.get(child);
      if (other) return { ...child, attributes: [{ namespace: '', local: 'href', value: link(other) }] };
      if (!isXslt(child, 'output')) return child;
      return { ...child, attributes: child.attributes.filter(({ local }) => CHANGES_CONTENT.includes(local)) };
    };
    const children = root.children.map((child) => (isElement(child) ? relink(child) : child));
    for (const output of childElements(root, XSLT_NS, 'output')) method = attribute(output, 'method') ?? method;
    const location = `file:///stylesheet-${files.size}.xsl`;
    files.set(location, printXml(withPlainNumbers({ ...root, children })));
    return location;
  };
  const location = link(main);
  return { location, files, givesText: method === 'text' };
}
