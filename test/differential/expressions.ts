/** Seeded choices. */
export function chooser(seed) {
  const below = (limit) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * limit);
  };
  const pick = (...items) => items[below(items.length)];
  return {
    below,
    pick,
    /** Calls one of the functions. */
    oneOf: (...makers) => pick(...makers)(),
    maybe: (text) => pick('', text),
    some: (least, most, make) => Array.from({ length: least + below(most - least + 1) }, (_, index) => make(index)),
  };
}

const TEXTS = ['1', '2', '10', '-3', '2.5', ' 7 ', '0', '007', '.5', 'x', 'ab', 'b a', ' a  b ', 'é', 'a𝄞b', 'NaN'];
const NUMBERS = '0 1 2 3 4 10 0.5 1.5 2.5 .25 7. 0.1 1000000 123456789012 0.000001 (-1) (-0.5) (-2.5)'.split(' ');
const AXES = `child child child descendant descendant-or-self self parent ancestor ancestor-or-self following
  following-sibling preceding preceding-sibling`.split(/\s+/);

export function sourceDocument({ pick, oneOf, maybe, some }) {
  const attributes = () =>
    maybe(` k="${pick('1', '2', 'x')}"`) +
    maybe(` n="${pick(...TEXTS)}"`) +
    pick('', '', '', ' p:k="2"', ' xml:lang="en-GB"', ' xml:lang="de"', ' xmlns:q="urn:q"');
  const element = (depth) => {
    const name = pick('a', 'a', 'b', 'b', 'c', 'p:a');
    const child = () => pick('', '', '', ' ', 't', '<!--c-->') + element(depth - 1);
    const content =
      depth > 0
        ? oneOf(
            () => some(1, 3, child).join(''),
            () => pick(...TEXTS),
          )
        : pick('', ...TEXTS);
    return `<${name}${attributes()}>${content}</${name}>`;
  };
  return `<r xmlns:p="urn:p">${some(4, 6, () => element(2)).join(maybe(' '))}</r>`;
}

/** Generators of XPath 1.0 by type, for the documents above. */
export function expressions({ pick, oneOf, maybe, some }) {
  const predicate = (depth) =>
    oneOf(
      () => pick('[1]', '[2]', '[last()]', '[position() > 1]', '[position() mod 2 = 1]', '[last() - 1]', '[@k]', '[*]'),
      () => `[${boolean(depth - 1)}]`,
    );
  const step = (depth) =>
    oneOf(
      () => pick('a', 'b', '*', 'p:a', 'p:*', 'node()', 'text()'),
      () => `${pick(...AXES)}::${pick('a', 'b', '*', '*', 'node()', 'text()', 'comment()')}`,
    ) + (depth > 0 ? pick('', '', predicate(depth), predicate(depth) + predicate(1)) : '');
  const path = (depth) =>
    pick('', '', '//', '/r/', './/', '*/') +
    some(1, 2, () => step(depth)).join(pick('/', '/', '//')) +
    pick('', '', '', '', '/@k', '/@n', '/..', '/@p:k/..');
  const nodes = (depth) =>
    oneOf(
      () => path(depth),
      () => path(depth),
      () => pick('//a', '//b', '//@n', '//@k', '*', '.', 'none'),
      () => `(${path(depth - 1)} | ${path(depth - 1)})`,
      () => `(${path(depth - 1)})${predicate(1)}`,
    );
  const any = (depth) => pick(nodes, string, number, boolean)(depth);
  /** Usually of the type that is wanted. */
  const about = (type, depth) => pick(type, type, any)(depth - 1);
  const string = (depth) => {
    if (depth <= 0) return `'${pick('', 'a', 'b', ' ', '+5', ...TEXTS)}'`;
    const [text, size] = [() => about(string, depth), () => about(number, depth)];
    return oneOf(
      () => `string(${any(depth - 1)})`,
      () => `concat(${some(2, 3, text)})`,
      () => `${pick('substring-before', 'substring-after')}(${text()}, ${text()})`,
      () => `substring(${text()}, ${some(1, 2, size)})`,
      () => `substring('abcdef', ${some(1, 2, size)})`,
      () => `normalize-space(${maybe(text())})`,
      () => `translate(${text()}, ${pick("'ab'", "'12a1'", "' é'", text())}, ${pick("'X'", "'XYZ'", "''", text())})`,
      () => `${pick('name', 'local-name', 'namespace-uri')}(${maybe(nodes(depth - 1))})`,
    );
  };
  const number = (depth) => {
    if (depth <= 0) return pick(...NUMBERS, '(1 div 0)', '(-1 div 0)', '(0 div 0)');
    const operand = () => about(number, depth);
    const operator = () => pick('+', '-', '*', 'div', 'mod');
    return oneOf(
      () => `(${operand()} ${operator()} ${operand()})`,
      () => `(${operand()} ${operator()} ${operand()} ${operator()} ${operand()})`,
      () => `(-${operand()})`,
      () => `${pick('round', 'floor', 'ceiling', 'number')}(${operand()})`,
      () => `number(${string(depth - 1)})`,
      () => `${pick('count', 'count', 'sum')}(${nodes(depth - 1)})`,
      () => `count(${pick('.', '//a[1]', '*[last()]')}/${pick('namespace::q', 'namespace::p', '@*')})`,
      () => `string-length(${maybe(about(string, depth))})`,
    );
  };
  const boolean = (depth) => {
    if (depth <= 0) return pick('true()', 'false()', '(. > 1)', "(@k = 'x')");
    const operand = () => any(depth - 1);
    const operator = () => pick('=', '!=', '<', '<=', '>', '>=');
    return oneOf(
      () => `(${operand()} ${operator()} ${operand()})`,
      () => `(${nodes(depth - 1)} ${operator()} ${operand()})`,
      () => `(${operand()} ${operator()} ${operand()} ${operator()} ${operand()})`,
      () => `(${operand()} ${pick('and', 'or')} ${operand()} ${pick('and', 'or')} ${operand()})`,
      () => `${pick('not', 'boolean')}(${operand()})`,
      () => `${pick('contains', 'starts-with')}(${about(string, depth)}, ${about(string, depth)})`,
      () => `lang('${pick('en', 'EN-gb', 'de', 'e')}')`,
    );
  };
  /** A node-set as text that shows its size, its first node and its last. */
  const described = (set) => `concat(count(${set}), ':', name(${set}), ':', ${set}, ':', (${set})[last()])`;
  const expression = () =>
    oneOf(
      () => described(nodes(pick(1, 2))),
      () => pick(string, number, boolean)(pick(1, 1, 2)),
      () => pick(string, number, boolean)(pick(1, 2, 2)),
    );
  return { expression, nodes, string, number, boolean };
}
