import type { Expression } from '../../bpel/ast.js';
import { bpelFunction } from '../../bpel/xpath/functions.js';
import { parseXPath } from '../../bpel/xpath/parse.js';
import { operandsOf, type XPath } from '../../bpel/xpath/syntax.js';

/** A call that makes a new value, rather than selecting one that exists. */
export const computes = (node: XPath): boolean => node.kind === 'call' && !bpelFunction(node.name);

/** Whether the expression only joins keys and splits them at their separators, which leaves a request's id whole. */
export const keepsIds = (node: XPath): boolean =>
  (node.kind !== 'call' ||
    !computes(node) ||
    node.operands.length === 0 ||
    /^(concat|substring-(before|after))$/.test(node.name)) &&
  operandsOf(node).every(keepsIds);

/**
 * The call, with `id` in the place of an operand that is the settings' `requestId`. That is the user's code, which
 * cannot run on opaque data. Undefined where it has no such operand.
 */
export function withRequestId(call: Expression, requestId: string, id: string): Expression | undefined {
  const { text } = call;
  const { tree } = parseXPath(text);
  const operands = tree && computes(tree) ? operandsOf(tree) : [];
  const found = operands.find(({ start, end }) => text.slice(start, end).trim() === requestId.trim());
  return found && { ...call, text: `${text.slice(0, found.start)}'${id}'${text.slice(found.end)}` };
}
