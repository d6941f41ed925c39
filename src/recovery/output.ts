import type { Copy, Invoke, Variable } from '../bpel/ast.js';
import { copy } from '../bpel/builders.js';
import { optionalPartsOf, partsOf } from '../bpel/lookup.js';
import type { LexicalEnvironment } from '../bpel/resolve.js';
import { partOf } from './messages.js';
import type { AstBuilder } from './ast-builder.js';

export interface CallInScope {
  readonly call: Invoke;
  readonly environment: LexicalEnvironment;
}

export const storesOutput = ({ outputVariable, fromParts = [] }: Invoke): boolean =>
  outputVariable !== undefined || fromParts.length > 0;

/** Copies a response to the call's output variable or `fromParts`. */
export function copyToOutput(
  { definitions }: AstBuilder,
  { call, environment }: CallInScope,
  response: Variable,
): Copy[] {
  const { outputVariable: variable, fromParts = [] } = call;
  if (variable === undefined)
    return fromParts.map((each) => copy(partOf(response, each.part), { kind: 'variable', variable: each.variable }));
  // An element variable may stand for a message of one part.
  const isMessage = environment.variable(variable)?.type.kind !== 'element';
  // A copy of a part that the partner left out would fault.
  if (isMessage && optionalPartsOf(definitions, response.type))
    return [copy(partOf(response), { kind: 'variable', variable })];
  return (partsOf(definitions, response.type) ?? []).map(({ name }) =>
    copy(partOf(response, name), { kind: 'variable', variable, part: isMessage ? name : undefined }),
  );
}
