import { type QName, qname } from '../../../xml/qname.js';
import { element } from '../../../xml/tree.js';
import { Cursor } from '../cursor.js';
import {
  asNodeSet,
  asStylesheetNumber,
  asString,
  isNodeSet,
  type XPathFunction,
  type XPathValue,
} from '../xpath/values.js';
import type { ExtensionFunctions } from './functions.js';
import { isFragment } from './result-tree.js';

const ofNodes = (count: number, apply: (...sets: (readonly Cursor[])[]) => XPathValue): XPathFunction => ({
  operands: [count, count],
  apply: (operands) => apply(...operands.map((operand) => asNodeSet(operand, 'this function'))),
});

const ofNumbers = (count: number, apply: (...numbers: number[]) => number): XPathFunction => ({
  operands: [count, count],
  apply: (operands) => apply(...operands.map(asStylesheetNumber)),
});

/** A fragment is already a node-set, so this only stops treating it as a fragment. */
const nodeSet: XPathFunction = {
  operands: [1, 1],
  apply: ([value = '']) =>
    isNodeSet(value) ? [...value] : Cursor.holding(value === '' ? [] : [asString(value)]).children,
};

const objectType: XPathFunction = {
  operands: [1, 1],
  apply: ([value = '']) => (isNodeSet(value) ? (isFragment(value) ? 'RTF' : 'node-set') : typeof value),
};

const extreme = (nodes: readonly Cursor[], pick: (a: number, b: number) => number): number =>
  nodes.length === 0 ? NaN : nodes.map(({ text }) => asStylesheetNumber(text)).reduce((a, b) => pick(a, b));

function nodesAt(nodes: readonly Cursor[], value: number): Cursor[] {
  return nodes.filter(({ text }) => asStylesheetNumber(text) === value);
}

function among(nodes: readonly Cursor[], others: readonly Cursor[], wanted: boolean): Cursor[] {
  const set = new Set(others);
  return nodes.filter((node) => set.has(node) === wanted);
}

function distinct(nodes: readonly Cursor[]): Cursor[] {
  const seen = new Set<string>();
  return nodes.filter(({ text }) => seen.size < seen.add(text).size);
}

const tokens = (split: (text: string, by: string) => string[], byDefault: string): XPathFunction => ({
  operands: [1, 2],
  apply([text = '', by = byDefault]) {
    const pieces = by === '' ? [...asString(text)] : split(asString(text), asString(by));
    return Cursor.holding(pieces.filter(Boolean).map((piece) => element('', 'token', {}, [piece]))).children;
  },
});

const splitAtAny = (text: string, delimiters: string): string[] =>
  [...delimiters].reduce((pieces, delimiter) => pieces.flatMap((piece) => piece.split(delimiter)), [text]);

const inNamespace = (namespace: string, functions: Record<string, XPathFunction>): [QName, XPathFunction][] =>
  Object.entries(functions).map(([local, each]) => [qname(namespace, local), each]);

/** The common functions of EXSLT, which libxslt and the JDK both have, and other processors' names for `node-set`. */
export const EXSLT_FUNCTIONS: ExtensionFunctions = new Map([
  ...inNamespace('http://exslt.org/common', { 'node-set': nodeSet, 'object-type': objectType }),
  ...inNamespace('http://xml.apache.org/xalan', { nodeset: nodeSet }),
  ...inNamespace('urn:schemas-microsoft-com:xslt', { 'node-set': nodeSet }),
  ...inNamespace('http://exslt.org/math', {
    min: ofNodes(1, (nodes) => extreme(nodes, Math.min)),
    max: ofNodes(1, (nodes) => extreme(nodes, Math.max)),
    lowest: ofNodes(1, (nodes) => nodesAt(nodes, extreme(nodes, Math.min))),
    highest: ofNodes(1, (nodes) => nodesAt(nodes, extreme(nodes, Math.max))),
    abs: ofNumbers(1, Math.abs),
    sqrt: ofNumbers(1, Math.sqrt),
    power: ofNumbers(2, Math.pow),
  }),
  ...inNamespace('http://exslt.org/sets', {
    difference: ofNodes(2, (nodes, others) => among(nodes, others, false)),
    intersection: ofNodes(2, (nodes, others) => among(nodes, others, true)),
    'has-same-node': ofNodes(2, (nodes, others) => among(nodes, others, true).length > 0),
    distinct: ofNodes(1, distinct),
  }),
  ...inNamespace('http://exslt.org/strings', {
    concat: ofNodes(1, (nodes) => nodes.map(({ text }) => text).join('')),
    split: tokens((text, separator) => text.split(separator), ' '),
    tokenize: tokens(splitAtAny, ' \t\r\n'),
  }),
]);
