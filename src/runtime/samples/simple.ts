import RandExp from 'randexp';
import { localOf, type QName } from '../../xml/qname.js';
import { attribute } from '../../xml/tree.js';
import {
  derivationOf,
  schemaChildren,
  isBuiltIn,
  type SchemaNode,
  qnameAttribute,
  resolve,
  type Schemas,
} from '../../bpel/schemas.js';

/** The values of facets by name, with those of the most derived type first. */
type Facets = Map<string, string[]>;

const FACETS = ['enumeration', 'pattern', 'length', 'minLength', 'maxLength', 'minInclusive', 'maxInclusive'];
const MORE_FACETS = ['minExclusive', 'maxExclusive', 'totalDigits', 'fractionDigits'];

const FIXED: ReadonlyMap<string, string> = new Map(
  Object.entries({
    boolean: 'true',
    dateTime: '2025-01-02T00:00:00Z',
    date: '2025-01-02',
    time: '12:00:00',
    duration: 'PT1S',
    gYear: '2025',
    gYearMonth: '2025-01',
    gMonth: '--01',
    gMonthDay: '--01-02',
    gDay: '---02',
    language: 'en',
  }),
);
const NUMBER = /^(decimal|float|double|long|int|short|byte|unsigned.+|.*[iI]nteger)$/;
const MAX_DERIVATIONS = 50;
const MAX_LENGTH = 10_000;

/** A value of a simple type, or of a complex type's simple content. Free text is `word`, so that it can be traced. */
export function simpleSample(schemas: Schemas, type: SchemaNode | QName | undefined, word: string, depth = 0): string {
  const facets: Facets = new Map();
  for (; type && depth < MAX_DERIVATIONS; depth++) {
    if (typeof type === 'string') {
      if (isBuiltIn(type)) return builtInSample(localOf(type), facets, word);
      type = schemas.find('type', type);
      continue;
    }
    const step: SchemaNode | undefined = derivationOf(type) ?? schemaChildren(type, 'restriction', 'list', 'union')[0];
    if (!step) break;
    const inline: SchemaNode | undefined = schemaChildren(step, 'simpleType')[0];
    if (step.node.local === 'list') {
      const item = simpleSample(schemas, qnameAttribute(step, 'itemType') ?? inline, word, depth + 1);
      return facets.get('enumeration')?.[0] ?? Array(lengthIn(facets, 1)).fill(item).join(' ');
    }
    const inherited = new Set(facets.keys());
    for (const { node } of schemaChildren(step, ...FACETS, ...MORE_FACETS))
      if (!inherited.has(node.local))
        facets.set(node.local, [...(facets.get(node.local) ?? []), attribute(node, 'value') ?? '']);
    const member = attribute(step.node, 'memberTypes')?.trim().split(/\s+/)[0];
    type = resolve(step, member) ?? inline ?? qnameAttribute(step, 'base');
  }
  return builtInSample('string', facets, word);
}

function builtInSample(base: string, facets: Facets, word: string): string {
  const listed = facets.get('enumeration')?.[0];
  if (listed !== undefined) return listed;
  const plain = plainSample(base, facets, word);
  const pattern = facets.get('pattern')?.[0];
  return pattern === undefined ? plain : (matching(pattern, plain, facets) ?? plain);
}

function plainSample(base: string, facets: Facets, word: string): string {
  if (NUMBER.test(base)) return numberSample(base, facets);
  const fixed = FIXED.get(base);
  if (fixed) return facets.get('minInclusive')?.[0] ?? facets.get('maxInclusive')?.[0] ?? fixed;
  if (base === 'hexBinary' || base === 'base64Binary')
    return Buffer.alloc(lengthIn(facets, 3), 'abc').toString(base === 'hexBinary' ? 'hex' : 'base64');
  const text = base === 'anyURI' ? `urn:example:${word}` : word;
  const length = lengthIn(facets, text.length);
  return text.padEnd(length, 'x').slice(0, length);
}

const numberIn = (facets: Facets, name: string, otherwise: number): number => {
  const value = Number(facets.get(name)?.[0]);
  return Number.isNaN(value) ? otherwise : value;
};

function lengthIn(facets: Facets, wanted: number): number {
  const within = Math.min(Math.max(wanted, numberIn(facets, 'minLength', 0)), numberIn(facets, 'maxLength', Infinity));
  return Math.max(0, Math.min(Math.floor(numberIn(facets, 'length', within)), MAX_LENGTH));
}

/** 1, or the allowed number nearest to it. */
function numberSample(base: string, facets: Facets): string {
  const [above, below] = [numberIn(facets, 'minExclusive', -Infinity), numberIn(facets, 'maxExclusive', Infinity)];
  const [least, most] = [numberIn(facets, 'minInclusive', -Infinity), numberIn(facets, 'maxInclusive', Infinity)];
  const usual = /^(negative|nonPositive)Integer$/.test(base) ? -1 : 1;
  // The bounds are taken as written, since they may have more digits than a float.
  const written = ['minInclusive', 'maxInclusive'].flatMap((name) => facets.get(name) ?? []);
  const candidates = [usual, ...written, Math.floor(above) + 1, Math.ceil(below) - 1, (above + below) / 2].map(String);
  const fits = (value: number): boolean => value > above && value < below && value >= least && value <= most;
  return candidates.find((each) => fits(Number(each))) ?? String(usual);
}

/** The classes of XSD's patterns that JavaScript lacks, as ranges that they include. */
const CLASSES: readonly (readonly [RegExp, string])[] = [
  [/^\\p\{N/, '0-9'],
  [/^\\p\{Lu/, 'A-Z'],
  [/^\\p\{P/, '.'],
  [/^\\p\{Z/, ' '],
  [/^\\[pic]/, 'a-z'],
];

function matching(pattern: string, preferred: string, facets: Facets): string | undefined {
  let isInClass = false;
  const source = pattern.replace(/\\p\{[^}]*\}|\\.|[[\]$^]/gs, (token) => {
    if (token === '[' || token === ']') isInClass = token === '[';
    const range = CLASSES.find(([form]) => form.test(token))?.[1];
    if (range) return isInClass ? range : `[${range}]`;
    return (token === '$' || token === '^') && !isInClass ? `\\${token}` : token;
  });
  try {
    const whole = new RegExp(`^(?:${source})$`);
    if (whole.test(preferred)) return preferred;
    const generator = new RandExp(source);
    // A fixed sequence keeps runs repeatable.
    let seed = 1;
    generator.randInt = (from, to) => from + ((seed = (seed * 48271) % 2147483647) % (to - from + 1));
    for (let attempt = 0; attempt < 200; attempt++) {
      generator.max = 2 + Math.min(attempt, numberIn(facets, 'length', numberIn(facets, 'minLength', 0)) * 2);
      const text = generator.gen();
      if (text && lengthIn(facets, text.length) === text.length && whole.test(text)) return text;
    }
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  return undefined;
}
