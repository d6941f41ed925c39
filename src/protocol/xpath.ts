import type { Activity, Compensate, Copy, Dialect, Expression, From } from '../bpel/ast.js';
import { copy } from '../bpel/builders.js';
import { BPEL_NS } from '../bpel/namespaces.js';
import type { Namespaces } from '../xml/qname.js';

/** The prefix of the topology's namespace, in WSDL and in XPath. */
export const TOPOLOGY_PREFIX = 'bp';

/** Generated XPath, in one dialect. It holds generated names only, never a user's text. */
export class XPathWriter {
  private readonly namespaces: Namespaces;

  constructor(
    readonly dialect: Dialect,
    readonly namespace: string,
    private readonly prefix: string,
  ) {
    this.namespaces = dialect === '1.1' ? { bpws: BPEL_NS['1.1'], [TOPOLOGY_PREFIX]: namespace } : {};
  }

  of(text: string): Expression {
    return { text, namespaces: this.namespaces };
  }

  from(text: string): From {
    return { kind: 'expression', expression: this.of(text) };
  }

  /** The full name of a generated variable, partner link, correlation set or scope. */
  name(short: string): string {
    return this.prefix + short;
  }

  isGenerated(name: string): boolean {
    return name.startsWith(this.prefix);
  }

  /** The value of a generated variable of a simple type. */
  get(short: string): string {
    return this.dialect === '1.1' ? `bpws:getVariableData('${this.name(short)}')` : `$${this.name(short)}`;
  }

  is(short: string, value: string): Expression {
    return this.of(`${this.get(short)} = '${value}'`);
  }

  set(short: string, from: From | string): Copy {
    return copy(typeof from === 'string' ? this.from(from) : from, { kind: 'variable', variable: this.name(short) });
  }
}

export const rethrow = (xpath: XPathWriter): Activity => ({ kind: 'rethrow', name: xpath.name('raise') });
export const compensate = (xpath: XPathWriter): Compensate => ({ kind: 'compensate', name: xpath.name('compensate') });

/** A log's entry for a completed scope is `<label>@<path of its key>`. */
export const logEntryStart = (label: string): string => `${label}@`;

export const markTrail = (xpath: XPathWriter, entry: string): Copy =>
  xpath.set('trail', list.prepend(`'${entry}'`, xpath.get('trail')));

/** The trail's entry for a member that has sent its results to the host. */
export const sentMark = (label: string): string => `${label}!`;

/**
 * Trails and logs are strings of entries between bars, such as `|a|b|`, newest first. They are never empty, because
 * engines differ on empty strings.
 */
export const list = {
  empty: `'|'`,
  isNotEmpty: (items: string): string => `${items} != '|'`,
  has: (items: string, entry: string): string => `contains(${items}, '|${entry}|')`,
  first: (items: string): string => `substring-before(substring-after(${items}, '|'), '|')`,
  prepend: (entry: string, items: string): string => `concat('|', ${entry}, ${items})`,
  join: (newer: string, older: string): string => `concat(${newer}, substring-after(${older}, '|'))`,
  remove: (items: string, entry: string): string => {
    const marked = `concat('|', ${entry}, '|')`;
    return `concat(substring-before(${items}, ${marked}), '|', substring-after(${items}, ${marked}))`;
  },
};

/** A key is `<path>#<request id>`. The path has a number and a slash for each repeating excursion, innermost first. */
export const keys = {
  of: (requestId: string): string => `concat('#', ${requestId})`,
  nested: (turn: string, key: string): string => `concat(${turn}, '/', ${key})`,
  outer: (key: string, levels: number): string =>
    levels > 0 ? keys.outer(`substring-after(${key}, '/')`, levels - 1) : key,
  pathOf: (key: string): string => `substring-before(${key}, '#')`,
  withPath: (path: string, key: string): string => `concat(${path}, '#', substring-after(${key}, '#'))`,
};
