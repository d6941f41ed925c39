import { element, isElement } from '../../xml/tree.js';
import type { Activity, Assign, Copy, ExtensionOperation, From, To, Variable, VariableSpec } from '../ast.js';
import { copy } from '../builders.js';
import { scopeAround } from '../walk.js';
import type { UpgradeContext } from './context.js';
import { withEndpointForms } from './endpoints.js';
import { referenceTo, type UpgradedExpression, upgradeExpression } from './expressions.js';
import { queryRootOf, rebased } from './queries.js';
import { builtInVariable, expressionSpec, DEMANDS_ONE_NODE, variableSpec } from './builders.js';
import { upgradeOperation } from './vendors.js';

/** Declares a temporary variable for one assign, and returns its name. */
export type TemporaryFactory = (preferredName: string, type: string) => string;

export function upgradeAssign(assign: Assign, context: UpgradeContext): Activity {
  if (assign.operations.length === 0) return { kind: 'empty', name: assign.name, span: assign.span };
  const variables = new Map<string, Variable>();
  const temporary: TemporaryFactory = (preferredName, type) => {
    if (!variables.has(preferredName))
      variables.set(preferredName, builtInVariable(context.upgrade.fresh(preferredName), type));
    return variables.get(preferredName)!.name;
  };
  const operations = assign.operations.flatMap((operation): (Copy | ExtensionOperation)[] => {
    const evaluated: UpgradedExpression[] = [];
    const spec = <S extends From>(each: S) => upgradeSpec(each, context, evaluated) as S;
    const steps =
      operation.kind === 'copy'
        ? withEndpointForms(
            { ...operation, from: spec(operation.from), to: spec(operation.to) },
            operation,
            context,
            temporary,
          )
        : [upgradeOperation(operation, context, spec)];
    // A copy, unlike a throw before the assign, sees what the earlier copies wrote and keeps the assign atomic.
    const probes = evaluated.flatMap(({ fails, queryRoot }): Copy[] => {
      if (!fails) return [];
      const [, only] = /^(count\([^!]*\)) != 1$/.exec(fails.text) ?? [];
      const passes = only ? `${only} = 1` : `not(${fails.text})`;
      const probe = copy(
        expressionSpec(`${queryRoot}[${passes}]`, fails),
        variableSpec(temporary('selected', 'string')),
      );
      return [{ ...probe, comment: DEMANDS_ONE_NODE, span: operation.span }];
    });
    return [...probes, ...steps];
  });
  const upgraded = { ...assign, operations };
  return variables.size > 0
    ? scopeAround(upgraded, { variables: [...variables.values()], span: assign.span })
    : upgraded;
}

/** Upgrades a `from` or `to`, and adds its expression or query to `evaluated`. */
export function upgradeSpec(spec: From, context: UpgradeContext, evaluated: UpgradedExpression[] = []): From {
  switch (spec.kind) {
    case 'variable':
      return { ...spec, variable: context.nameOf(spec.variable), query: upgradeQuery(spec, context, evaluated) };
    case 'property':
      return { ...spec, variable: context.nameOf(spec.variable) };
    case 'expression':
      evaluated.push(upgradeExpression(spec.expression, context, true));
      return { ...spec, expression: evaluated.at(-1)!.expression } satisfies To;
    case 'literal': {
      // Several nodes are the content of a value, and a copy takes all but the name of the element around them.
      const isContent = spec.content.length > 1 && spec.content.some(isElement);
      return isContent ? { ...spec, content: [element('', 'literal', {}, spec.content)] } : spec;
    }
    default:
      return spec;
  }
}

function upgradeQuery(
  { variable, part, query }: VariableSpec,
  context: UpgradeContext,
  evaluated: UpgradedExpression[],
) {
  if (!query) return undefined;
  const queryRoot = queryRootOf(
    context.upgrade.project.definitions,
    context.environment.variable(variable)?.type,
    variable,
    part,
  );
  const text = rebased(query.text, query.namespaces, queryRoot, {
    top: '',
    inner: referenceTo(context, variable, part),
  });
  if (text === '.') return undefined;
  evaluated.push(upgradeExpression({ ...query, text: text ?? query.text }, context));
  return evaluated.at(-1)!.expression;
}
