import { NCNAME } from '../../xml/names.js';

/** Offsets in an expression's text. `end` is just after the last character. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Token extends Range {
  readonly kind: 'string' | 'number' | 'name' | 'symbol' | 'end';
  readonly text: string;
}

export class XPathSyntaxError extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

const PATTERNS: readonly { readonly kind: Token['kind']; readonly pattern: RegExp }[] = [
  { kind: 'name', pattern: new RegExp(`${NCNAME}(?::(?:${NCNAME}|\\*))?|\\*:${NCNAME}`, 'y') },
  { kind: 'number', pattern: /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/y },
  { kind: 'string', pattern: /"[^"]*(?:""[^"]*)*"|'[^']*(?:''[^']*)*'/y },
  { kind: 'symbol', pattern: /\/\/|::|\.\.|[!<>]=|<<|>>|[-+*/|=<>()[\],.@$?]/y },
];

/** The tokens of XPath 1.0 and 2.0, and a last one of kind `end`. Throws an `XPathSyntaxError`. */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let start = skipSpace(text, 0); start < text.length; start = skipSpace(text, tokens.at(-1)!.end))
    tokens.push(tokenAt(text, start));
  tokens.push({ kind: 'end', text: '', start: text.length, end: text.length });
  return tokens;
}

function tokenAt(text: string, start: number): Token {
  for (let i = 0; i < PATTERNS.length; i++) {
    const { kind, pattern } = PATTERNS[i]!;
    pattern.lastIndex = start;
    if (pattern.test(text)) return { kind, text: text.slice(start, pattern.lastIndex), start, end: pattern.lastIndex };
  }
  const isQuote = `"'`.includes(text[start]!);
  throw new XPathSyntaxError(isQuote ? 'a string is not closed' : `"${text[start]}" is not expected`, start);
}

/** Skips white space and the nested comments of XPath 2.0. */
function skipSpace(text: string, from: number): number {
  const first = text[from] ?? '';
  if (first > ' ' && first <= '~' && first !== '(') return from;
  let at = from;
  for (let depth = 0; at < text.length; at++) {
    if (text.startsWith('(:', at)) [depth, at] = [depth + 1, at + 1];
    else if (depth > 0 && text.startsWith(':)', at)) [depth, at] = [depth - 1, at + 1];
    else if (depth === 0 && !/\s/.test(text[at]!)) break;
  }
  return at;
}
