import type { Span } from '../../diagnostics/span.js';
import type { XmlValue } from '../../machine/index.js';
import { isElement, textOf, type XmlElement, type XmlNode } from '../../xml/tree.js';
import { BitAllocator, InternTable } from '../interning.js';

/**
 * Real text, or the token of an opaque term or of real XML. A token is text too, so generated code can carry a term
 * inside a message without knowing.
 */
export type Value = string;

/** An uninterpreted function. Both sides share one wherever they have the same expression or copy. */
export interface Operator {
  readonly id: number;
  readonly label: string;
  /** Where the operator first occurs, which is in the original if that has it. */
  readonly span?: Span;
}

const [TERM, TREE, CLOSE] = ['\uE000', '\uE001', '\uE002'];
const TOKENS = /[\uE000\uE001](\d+)\uE002/g;
const DESCRIBED_DEPTH = 3;

export class TermTable {
  private readonly operators = new InternTable<Operator>();
  private readonly tokens = new InternTable<Value>();
  private readonly contents: ({ readonly operator: Operator; readonly inputs: readonly Value[] } | XmlElement)[] = [];

  private readonly arrivals = new BitAllocator();
  private readonly origins: bigint[] = [];

  operator(key: string, label = key, span?: Span): Operator {
    return this.operators.intern(key, (id) => ({ id, label, span }));
  }

  apply(operator: Operator, inputs: readonly Value[] = []): Value {
    return this.token(TERM, operator.id + JSON.stringify(inputs), { operator, inputs });
  }

  /** A value that nothing else equals. */
  atom(label: string): Value {
    return this.apply(this.operator(label));
  }

  /** The bit that identifies one external message. */
  arrival(key: string): bigint {
    return this.arrivals.of(key);
  }

  /** An opaque part of an external message. */
  pieceOf(arrival: bigint, key: string, label: string): Value {
    const operator = this.operator(`piece ${arrival} ${key}`, label);
    return this.token(TERM, `${operator.id}`, { operator, inputs: [] }, arrival);
  }

  /** The messages from outside that the values anywhere in this text were made from. */
  originsIn(text: string): bigint {
    let origins = 0n;
    for (const [, id] of text.matchAll(TOKENS)) origins |= this.origins[Number(id)] ?? 0n;
    return origins;
  }

  tokensIn(text: string): Value[] {
    return text.match(TOKENS) ?? [];
  }

  literal(content: readonly XmlNode[]): Value {
    const root = content.find(isElement);
    if (root) return this.apply(this.operator(`literal ${fingerprint(content)}`, `<${root.local}>`));
    return this.text(content.map(textOf).join(''));
  }

  /** The user's text must not pass for a token. */
  text(text: string): Value {
    return text.search(TOKENS) < 0 ? text : this.atom(JSON.stringify(text));
  }

  /** An element that only wraps text is that text: a whole value is the same whatever holds it. */
  fromXml(value: XmlValue): Value {
    if (typeof value === 'string') return value;
    if (value.attributes.length === 0 && !value.children.some(isElement)) return textOf(value);
    return this.token(TREE, fingerprint([value]), value);
  }

  toXml(value: Value): XmlValue {
    return value[0] === TREE ? (this.contents[Number.parseInt(value.slice(1))] as XmlElement) : value;
  }

  /** Applies `change` to each text node and attribute value. */
  mapText(value: Value, change: (text: string) => string): Value {
    const inElement = (element: XmlElement): XmlElement => ({
      ...element,
      attributes: element.attributes.map((each) => ({ ...each, value: change(each.value) })),
      children: element.children.map((each) =>
        typeof each === 'string' ? change(each) : isElement(each) ? inElement(each) : each,
      ),
    });
    const xml = this.toXml(value);
    return typeof xml === 'string' ? change(xml) : this.fromXml(inElement(xml));
  }

  /** `names` has a better name for some terms. */
  describe(value: Value, names: ReadonlyMap<Value, string>, depth = DESCRIBED_DEPTH): string {
    const described = value.replace(TOKENS, (token, id: string) => {
      if (names.has(token)) return names.get(token)!;
      const content = this.contents[Number(id)]!;
      if (!('operator' in content)) return `<${content.local}>`;
      const inputs = depth > 0 ? content.inputs.map((input) => this.describe(input, names, depth - 1)).join(', ') : '…';
      return content.operator.label + (content.inputs.length > 0 ? `(${inputs})` : '');
    });
    return described === value ? JSON.stringify(value) : described;
  }

  private token(mark: string, key: string, content: TermTable['contents'][number], origins?: bigint): Value {
    return this.tokens.intern(mark + key, (id) => {
      this.contents[id] = content;
      this.origins[id] = origins ?? this.originsIn(key);
      return `${mark}${id}${CLOSE}`;
    });
  }
}

/** Equal for XML that differs only in its prefixes, comments and indentation. */
export function fingerprint(nodes: readonly XmlNode[]): string {
  const isIndented = nodes.some(isElement);
  let text = '';
  for (const node of nodes) {
    if (typeof node === 'string') text += isIndented && node.trim() === '' ? '' : node.replace(/[<&]/g, '&$&');
    else if (isElement(node)) {
      const attributes = node.attributes.map((each) => JSON.stringify([each.namespace, each.local, each.value]));
      text += `<${node.namespace} ${node.local}${attributes.sort().join('')}>${fingerprint(node.children)}</>`;
    }
  }
  return text;
}
