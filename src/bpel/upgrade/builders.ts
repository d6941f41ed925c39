import { qname } from '../../xml/qname.js';
import type { Activity, DataType, Expression, To, Variable } from '../ast.js';
import { copy } from '../builders.js';
import type { Definitions } from '../definitions.js';
import { optionalPartsOf, partsOf } from '../lookup.js';
import { standardFault, XSD_NS } from '../namespaces.js';

/** Builders of what the upgrade adds. */
export function inOrder(...steps: readonly (Activity | undefined)[]): Activity {
  const activities = steps.filter((each) => each !== undefined);
  return activities.length === 1 ? activities[0]! : { kind: 'sequence', activities };
}

export const variableSpec = (variable: string, part?: string): To => ({ kind: 'variable', variable, part });
export const expressionSpec = (text: string, like?: Expression): To => ({
  kind: 'expression',
  expression: { namespaces: {}, ...like, text },
});

export const builtInVariable = (name: string, type: string): Variable => ({
  name,
  type: { kind: 'type', name: qname(XSD_NS, type) },
});

/** The part names of a type, or `[undefined]` for a variable with no known parts. */
export const partNamesOf = (definitions: Definitions, type: DataType): (string | undefined)[] =>
  partsOf(definitions, type)?.map(({ name }) => name) ?? [undefined];

/** Part by part, since ODE would share a message that is copied whole. Only a whole copy can leave a header unset. */
export function copyAll(definitions: Definitions, type: DataType, from: string, to: string): Activity | undefined {
  const parts = optionalPartsOf(definitions, type)?.size ? [undefined] : partNamesOf(definitions, type);
  const operations = parts.map((part) => copy(variableSpec(from, part), variableSpec(to, part)));
  const comment = `In the original, ${to} is not the handler's own.`;
  return operations.length > 0 ? { kind: 'assign', operations, comment } : undefined;
}

export const DEMANDS_ONE_NODE = "The original's getVariableData faults unless it selects one node.";

export const selectionFailure = ({ span }: Expression): Activity => ({
  kind: 'throw',
  faultName: standardFault('2.0', 'selectionFailure'),
  comment: DEMANDS_ONE_NODE,
  span,
});

/** Throws if any of the conditions holds. */
export function selectionGuard(...conditions: readonly (Expression | undefined)[]): Activity | undefined {
  const branches = conditions.flatMap((condition) =>
    condition ? { condition, activity: selectionFailure(condition) } : [],
  );
  return branches.length > 0 ? { kind: 'if', branches, span: branches[0]!.condition.span } : undefined;
}
