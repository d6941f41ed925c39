import { XSLT_NS } from '../../../bpel/namespaces.js';
import { attribute, childElements, element, type XmlElement } from '../../../xml/tree.js';
import { XsltError } from './errors.js';
import { checkElement, isXslt, preservesSpace, withoutLayout } from './syntax.js';

/** One file of a stylesheet, with the files that its `xsl:import` and `xsl:include` elements name. */
export interface StylesheetModule {
  readonly root: XmlElement;
  readonly referenced: ReadonlyMap<XmlElement, StylesheetModule>;
}

/** A top-level element. */
export interface TopLevel {
  readonly element: XmlElement;
  /** The root of its file, as written. */
  readonly root: XmlElement;
  /** Its import precedence. The higher wins. */
  readonly precedence: number;
  /** The lowest precedence among what its stylesheet imports, directly or not. */
  readonly lowestImported: number;
}

/** The top-level elements of all files, by rising precedence and then in order. So of two rivals the later wins. */
export function topLevelOf(main: StylesheetModule): TopLevel[] {
  const all: TopLevel[] = [];
  let nextPrecedence = 0;
  const load = (module: StylesheetModule): void => {
    const lowestImported = nextPrecedence;
    const own = included(module);
    const precedence = nextPrecedence++;
    for (const each of own) all.push({ ...each, precedence, lowestImported });
  };
  const included = ({ root, referenced }: StylesheetModule): Pick<TopLevel, 'element' | 'root'>[] => {
    checkElement(root);
    if (!isXslt(root, 'stylesheet') && !isXslt(root, 'transform')) return [{ element: asRootRule(root), root }];
    return childElements(root, XSLT_NS).flatMap((child) => {
      checkElement(child);
      if (child.local === 'include') return included(referenced.get(child)!);
      if (child.local !== 'import') return [{ element: withoutLayout(child, preservesSpace(root, false)), root }];
      load(referenced.get(child)!);
      return [];
    });
  };
  load(main);
  return all;
}

/** A literal result element can be a whole stylesheet. */
function asRootRule(root: XmlElement): XmlElement {
  if (attribute(root, 'version', XSLT_NS) === undefined) throw new XsltError('this is not a stylesheet', root);
  return element(XSLT_NS, 'template', { match: '/' }, [withoutLayout(root)]);
}
