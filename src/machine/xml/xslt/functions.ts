import { XSLT_NS } from '../../../bpel/namespaces.js';
import { localOf, type Namespaces, namespaceOf, type QName, qname } from '../../../xml/qname.js';
import { isElement, type XmlElement } from '../../../xml/tree.js';
import { CORE_FUNCTIONS } from '../xpath/core-functions.js';
import type { ExpandedName } from '../xpath/node-tests.js';
import {
  asNodeSet,
  asStylesheetNumber,
  asString,
  contextNode,
  isNodeSet,
  type XPathFunction,
  type XPathValue,
} from '../xpath/values.js';
import { XsltError } from './errors.js';
import { DEFAULT_DECIMAL_FORMAT, formatNumber } from './format-number.js';
import type { TemplateFrame } from './model.js';
import { parseName, qualified, resolveName } from './syntax.js';

/** The functions in other namespaces that a stylesheet can call, such as EXSLT's or a vendor's. */
export type ExtensionFunctions = ReadonlyMap<QName, XPathFunction>;

/** The static context of the function call. */
interface CallSite {
  readonly namespaces: Namespaces;
  readonly root: XmlElement;
  readonly extensions: ExtensionFunctions;
  readonly isInstruction: (local: string) => boolean;
}

const PROPERTIES: ReadonlyMap<QName, string> = new Map([
  [qname(XSLT_NS, 'version'), '1.0'],
  [qname(XSLT_NS, 'vendor'), 'bpel-partition'],
]);

const nameIn = (value: XPathValue | undefined, { namespaces }: CallSite): QName =>
  resolveName(asString(value!), namespaces);

/** What XSLT adds to XPath's functions. */
const FUNCTIONS: ReadonlyMap<string, (site: CallSite) => XPathFunction<TemplateFrame>> = new Map(
  Object.entries<(site: CallSite) => XPathFunction<TemplateFrame>>({
    current: () => ({ operands: [0, 0], apply: (_, { environment }) => [environment.current] }),
    key: (site) => ({
      operands: [2, 2],
      apply: ([name, values], focus) =>
        focus.environment.transformation.key(nameIn(name, site), contextNode(focus).document, values!),
    }),
    'generate-id': () => ({
      operands: [0, 1],
      apply([nodes], focus) {
        const node = nodes === undefined ? focus.node : asNodeSet(nodes, 'generate-id()')[0];
        return node ? focus.environment.transformation.idOf(node) : '';
      },
    }),
    'format-number': (site) => ({
      operands: [2, 3],
      apply([value, picture, name], { environment }) {
        const { decimalFormats } = environment.transformation.stylesheet;
        const format =
          name === undefined
            ? (decimalFormats.get('') ?? DEFAULT_DECIMAL_FORMAT)
            : decimalFormats.get(nameIn(name, site));
        if (!format) throw new XsltError(`there is no decimal format ${asString(name!)}`);
        return formatNumber(asStylesheetNumber(value!), asString(picture!), format);
      },
    }),
    // A message can choose the argument, so nothing but the stylesheet's own file can be read.
    document: ({ root }) => ({
      operands: [1, 2],
      apply([value], { environment: { transformation } }) {
        if (isNodeSet(value!) && value.length === 0) return [];
        if (value !== '')
          throw new XsltError(`document() reads no file and no URL, and is given "${asString(value!)}"`);
        return [transformation.memo(root, 'document', () => transformation.documentOf(withoutSpans(root)))];
      },
    }),
    // Messages have no DTD.
    'unparsed-entity-uri': () => ({ operands: [1, 1], apply: () => '' }),
    'system-property': (site) => ({ operands: [1, 1], apply: ([name]) => PROPERTIES.get(nameIn(name, site)) ?? '' }),
    'element-available': (site) => ({
      operands: [1, 1],
      apply([written]) {
        const name = parseName(asString(written!), site.namespaces);
        const namespace = name.prefix ? name.namespace : site.namespaces[''];
        return namespace === XSLT_NS && site.isInstruction(name.local);
      },
    }),
    'function-available': (site) => ({
      operands: [1, 1],
      apply([written]) {
        const name = nameIn(written, site);
        if (namespaceOf(name)) return site.extensions.has(name);
        return CORE_FUNCTIONS.has(localOf(name)) || FUNCTIONS.has(localOf(name));
      },
    }),
  }),
);

/** The namespaces of the functions and types of later versions. */
const OF_LATER_VERSION = /^http:\/\/www\.w3\.org\/(2005\/xpath-functions|2001\/XMLSchema$)/;

export function xsltFunction(written: ExpandedName, site: CallSite): XPathFunction<TemplateFrame> {
  const name = qualified(written);
  const found = written.prefix ? site.extensions.get(name) : FUNCTIONS.get(written.local)?.(site);
  if (found) return found;
  if (!written.prefix || OF_LATER_VERSION.test(namespaceOf(name)))
    throw new XsltError(`XSLT 1.0 has no function ${written.local}()`);
  // A missing extension is an error only when it is called.
  return {
    operands: [0, Infinity],
    apply() {
      throw new XsltError(`there is no function ${written.prefix}:${written.local}()`);
    },
  };
}

const withoutSpans = ({ span, ...rest }: XmlElement): XmlElement => ({
  ...rest,
  children: rest.children.map((child) => (isElement(child) ? withoutSpans(child) : child)),
});
