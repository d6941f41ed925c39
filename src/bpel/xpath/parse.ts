import type { XPath } from './syntax.js';
import { type Token, tokenize, XPathSyntaxError } from './tokens.js';

export type ParsedXPath =
  | { readonly tree: XPath; readonly error?: undefined }
  | { readonly tree?: undefined; readonly error: { readonly message: string; readonly offset: number } };

/** Parses XPath 1.0 or 2.0. */
export function parseXPath(text: string): ParsedXPath {
  try {
    return { tree: new Parser(tokenize(text)).whole() };
  } catch (error) {
    if (error instanceof XPathSyntaxError) return { error: { message: error.message, offset: error.offset } };
    throw error;
  }
}

const MAX_NESTING = 100;
const words = (text: string): ReadonlySet<string> => new Set(text.split(' '));

/** Loosest first. Signs come between `*` and `|`, as in XPath 1.0. */
const PRECEDENCE = [
  'or',
  'and',
  '= != eq ne',
  '< <= > >= lt le gt ge is << >>',
  'to',
  '+ -',
  '* div idiv mod',
  '| union',
  'intersect except',
];
const LEVELS: ReadonlyMap<string, number> = new Map(
  PRECEDENCE.flatMap((operators, level) => operators.split(' ').map((each) => [each, level])),
);
const UNION = LEVELS.get('|')!;
const BINDINGS = words('for some every');
const SIGNS = words('+ -');
const SLASHES = words('/ //');
const TYPE_OPERATORS = words('instance treat castable cast');
const KIND_TESTS = words(
  'node text comment processing-instruction element attribute document-node schema-element schema-attribute',
);
const AXES = words(
  'ancestor ancestor-or-self attribute child descendant descendant-or-self following following-sibling namespace parent preceding preceding-sibling self',
);

class Parser {
  private at = 0;
  private nesting = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  whole(): XPath {
    const tree = this.sequence();
    if (this.peek().kind !== 'end') this.fail('an operator');
    return tree;
  }

  private peek(ahead = 0): Token {
    return this.tokens[this.at + ahead] ?? this.tokens.at(-1)!;
  }

  private take(): Token {
    return this.tokens[this.at++]!;
  }

  private accept(text: string): boolean {
    return this.peek().text === text && Boolean(this.take());
  }

  private expect(text: string): void {
    if (!this.accept(text)) this.fail(`"${text}"`);
  }

  private name(): string {
    return this.peek().kind === 'name' ? this.take().text : this.fail('a name');
  }

  private fail(expected: string): never {
    const { kind, text, start } = this.peek();
    throw new XPathSyntaxError(`${expected} is expected ${kind === 'end' ? 'at the end' : `before ${text}`}`, start);
  }

  /** The range from `start` to the last token taken. */
  private from(start: number): { start: number; end: number } {
    return { start, end: this.tokens[this.at - 1]!.end };
  }

  private list(): XPath[] {
    const items = [this.single()];
    while (this.accept(',')) items.push(this.single());
    return items;
  }

  private sequence(): XPath {
    const operands = this.list();
    return operands.length === 1 ? operands[0]! : { kind: 'group', operands, ...this.from(operands[0]!.start) };
  }

  private parenthesised(): XPath[] {
    this.expect('(');
    const operands = this.peek().text === ')' ? [] : this.list();
    this.expect(')');
    return operands;
  }

  private nested(parse: () => XPath): XPath {
    if (++this.nesting > MAX_NESTING)
      throw new XPathSyntaxError(`it is nested more than ${MAX_NESTING} levels deep`, this.peek().start);
    const tree = parse();
    this.nesting--;
    return tree;
  }

  private single(): XPath {
    return this.nested(() => {
      const { text, start } = this.peek();
      if (BINDINGS.has(text) && this.peek(1).text === '$') return this.binding(this.take().text, start);
      if (text !== 'if' || this.peek(1).text !== '(') return this.binary(0);
      this.take();
      const operands = this.parenthesised();
      for (const keyword of ['then', 'else']) {
        this.expect(keyword);
        operands.push(this.single());
      }
      return { kind: 'operation', operators: ['if'], operands, ...this.from(start) };
    });
  }

  private binding(keyword: string, start: number): XPath {
    this.expect('$');
    const name = this.name();
    this.expect('in');
    const over = this.single();
    const more = this.accept(',');
    if (!more) this.expect(keyword === 'for' ? 'return' : 'satisfies');
    const body = more ? this.nested(() => this.binding(keyword, this.peek().start)) : this.single();
    return { kind: 'binding', keyword, name, over, body, ...this.from(start) };
  }

  /** All that operators of this level and tighter ones join. */
  private binary(loosest: number): XPath {
    let tree = loosest <= UNION && SIGNS.has(this.peek().text) ? this.signed() : this.typed();
    for (let level; (level = LEVELS.get(this.peek().text) ?? -1) >= loosest;) {
      const operands = [tree];
      const operators: string[] = [];
      while (LEVELS.get(this.peek().text) === level) {
        operators.push(this.take().text);
        operands.push(this.binary(level + 1));
      }
      tree = { kind: 'operation', operators, operands, ...this.from(tree.start) };
    }
    return tree;
  }

  private signed(): XPath {
    const { start } = this.peek();
    const operators: string[] = [];
    while (SIGNS.has(this.peek().text)) operators.push(this.take().text);
    return { kind: 'operation', operators, operands: [this.binary(UNION)], ...this.from(start) };
  }

  private typed(): XPath {
    const operand = this.path();
    const operators: string[] = [];
    while (TYPE_OPERATORS.has(this.peek().text)) {
      const keyword = this.take().text;
      this.expect(keyword === 'instance' ? 'of' : 'as');
      this.nodeTest();
      if ((keyword.startsWith('cast') ? /^\?$/ : /^[?*+]$/).test(this.peek().text)) this.take();
      operators.push(keyword);
    }
    return operators.length > 0
      ? { kind: 'operation', operators, operands: [operand], ...this.from(operand.start) }
      : operand;
  }

  private path(): XPath {
    const { start, text } = this.peek();
    const absolute = SLASHES.has(text);
    const steps = absolute ? [] : [this.filtered()];
    while (SLASHES.has(this.peek().text)) {
      const slash = this.take();
      if (slash.text === '//')
        steps.push({ kind: 'step', axis: 'descendant-or-self', test: 'node()', ...this.from(slash.start) });
      else if (steps.length === 0 && this.peek().kind !== 'name' && !/^([*@.($]|\.\.)$/.test(this.peek().text)) break;
      steps.push(this.filtered());
    }
    return absolute || steps.length > 1 ? { kind: 'path', absolute, steps, ...this.from(start) } : steps[0]!;
  }

  private filtered(): XPath {
    const base = this.primary();
    const predicates: XPath[] = [];
    while (this.accept('[')) {
      predicates.push(this.sequence());
      this.expect(']');
    }
    return predicates.length > 0 ? { kind: 'filter', base, predicates, ...this.from(base.start) } : base;
  }

  private primary(): XPath {
    const { kind, text, start } = this.peek();
    if (kind === 'number') return { kind, value: Number(this.take().text), ...this.from(start) };
    if (kind === 'string')
      return {
        kind,
        value: this.take().text.slice(1, -1).replaceAll(text[0]!.repeat(2), text[0]!),
        ...this.from(start),
      };
    if (text === '(') return { kind: 'group', operands: this.parenthesised(), ...this.from(start) };
    if (this.accept('$')) return { kind: 'variable', name: this.name(), ...this.from(start) };
    if (this.accept('.') || this.accept('..'))
      return { kind: 'step', axis: text === '.' ? 'self' : 'parent', test: 'node()', ...this.from(start) };
    if (kind === 'name' && this.peek(1).text === '(' && !KIND_TESTS.has(text))
      return { kind: 'call', name: this.name(), operands: this.parenthesised(), ...this.from(start) };
    if (kind !== 'name' && text !== '*' && text !== '@') this.fail('an expression');
    return { kind: 'step', axis: this.axis(), test: this.nodeTest(), ...this.from(start) };
  }

  private axis(): string {
    if (this.accept('@')) return 'attribute';
    if (this.peek(1).text !== '::') return 'child';
    if (!AXES.has(this.peek().text)) this.fail('an axis');
    const { text } = this.take();
    this.take();
    return text;
  }

  private nodeTest(): string {
    if (this.accept('*')) return '*';
    let test = this.name();
    if (this.peek().text !== '(') return test;
    let depth = 0;
    do {
      if (this.peek().kind === 'end') this.fail('")"');
      const { text } = this.take();
      depth += text === '(' ? 1 : text === ')' ? -1 : 0;
      test += text;
    } while (depth > 0);
    return test;
  }
}
