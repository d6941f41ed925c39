import type { XPath } from '../xpath/syntax.js';

export interface RewrittenXPath {
  readonly text: string;
  /** The original faults if any of these is true. */
  readonly checks: readonly string[];
}

/** An operand of `and`, `or` or `if` faults only if it is evaluated. */
export function checksOf(node: XPath, operands: readonly RewrittenXPath[]): string[] {
  if (node.kind === 'binding') return [...operands[0]!.checks];
  const operator = node.kind === 'operation' ? node.operators[0] : undefined;
  const reached = (index: number): string[] => {
    const earlier = operands.slice(0, operator === 'if' ? 1 : index).map(({ text }) => text);
    return earlier.map((text) =>
      operator === 'or' || (operator === 'if' && index > 1) ? `not(${text})` : `(${text})`,
    );
  };
  const isLazy = operator === 'and' || operator === 'or' || operator === 'if';
  const seen = new Set<string>();
  return operands.flatMap(({ checks }, index) => {
    const fresh = checks.filter((each) => !seen.has(each));
    if (operator !== 'if' || index === 0) for (const each of fresh) seen.add(each);
    if (!isLazy || index === 0 || fresh.length === 0) return fresh;
    return [`(${[...reached(index), `(${fresh.join(' or ')})`].join(' and ')})`];
  });
}
