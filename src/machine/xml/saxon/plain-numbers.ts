import { XSD_NS, XSLT_NS } from '../../../bpel/namespaces.js';
import { parseXPath } from '../../../bpel/xpath/parse.js';
import { operandsOf, type XPath } from '../../../bpel/xpath/syntax.js';
import { attribute, isElement, type XmlAttribute, type XmlElement } from '../../../xml/tree.js';

const [DOUBLE, DECIMAL] = [`Q{${XSD_NS}}double`, `Q{${XSD_NS}}decimal`];
const AS_DECIMAL = `(if (. instance of ${DOUBLE} and . castable as ${DECIMAL}) then ${DECIMAL}(.) else .)`;

const TAKES_TEXT =
  /^(string(-length)?|concat|contains|starts-with|substring(-before|-after)?|normalize-space|translate)$/;
const GIVES_NUMBER = /^(number|sum|round|floor|ceiling)$/;
/** The operands that must be numbers, by their indexes. */
const TAKES_NUMBERS: ReadonlyMap<string, readonly number[]> = new Map(
  Object.entries({ round: [0], floor: [0], ceiling: [0], 'format-number': [0], substring: [1, 2] }),
);
const TEMPLATE_PIECE = /\{\{|\{((?:[^'"}]|'[^']*'|"[^"]*")*)\}/g;

/**
 * XSLT 1.0 writes 1500000 where the library, by the rules of 2.0, writes 1.5E6, which is no xsd:decimal. So in a 1.0
 * stylesheet, each number that is about to become text is made a decimal first. The library also takes a node for NaN
 * where a function needs a number, so each of those is converted first.
 */
export function withPlainNumbers(root: XmlElement): XmlElement {
  const version = attribute(root, 'version', root.namespace === XSLT_NS ? '' : XSLT_NS);
  return Number(version) < 2 ? rewriteElement(root) : root;
}

function rewriteElement(node: XmlElement): XmlElement {
  const valueOf = ({ namespace, local, value }: XmlAttribute): string => {
    if (node.namespace !== XSLT_NS && namespace !== XSLT_NS) {
      return value.replace(TEMPLATE_PIECE, (piece, text?: string) => (text ? `{${rewrite(text, true)}}` : piece));
    }
    if (node.local === 'number' && local === 'value') return `number(${rewrite(value, false)})`;
    if (local !== 'select' && local !== 'test') return value;
    return rewrite(value, node.local === 'value-of' || node.local === 'copy-of');
  };
  return {
    ...node,
    attributes: node.attributes.map((each) => ({ ...each, value: valueOf(each) })),
    children: node.children.map((child) => (isElement(child) ? rewriteElement(child) : child)),
  };
}

function rewrite(text: string, becomesText: boolean): string {
  const print = (tree: XPath, isText: boolean): string => {
    const takesText = tree.kind === 'call' && TAKES_TEXT.test(tree.name);
    let [printed, at] = ['', tree.start];
    for (const [index, operand] of operandsOf(tree).entries()) {
      const isNumber = tree.kind === 'call' && TAKES_NUMBERS.get(tree.name)?.includes(index);
      printed +=
        text.slice(at, operand.start) + (isNumber ? `number(${print(operand, false)})` : print(operand, takesText));
      at = operand.end;
    }
    printed += text.slice(at, tree.end);
    return isText && mayBeNumber(tree) ? `((${printed}) ! ${AS_DECIMAL})` : printed;
  };
  const { tree } = parseXPath(text);
  return tree ? print(tree, becomesText) : text;
}

const mayBeNumber = (tree: XPath): boolean =>
  tree.kind === 'call'
    ? GIVES_NUMBER.test(tree.name)
    : ['number', 'variable', 'operation', 'group'].includes(tree.kind);
