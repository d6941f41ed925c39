import { element, isElement } from '../../xml/tree.js';
import type { Activity, Assign, Copy, ExtensionOperation, From, To, Variable, VariableSpec } from '../ast.js';
import { copy } from '../builders.js';
import { scopeAround } from '../walk.js';
import type { UpgradeContext } from './context.js';
import { withEndpointForms } from './endpoints.js';
import { referenceTo, type Upgraded, upgradeExpression } from './expressions.js';
import { queryRootOf, rebased } from './queries.js';
import { builtInVariable, computed, DEMANDS_ONE_NODE, whole } from './syntax.js';
import { upgradeOperation } from './vendors.js';

/** Gives a variable that lives only as long as one assign. */
export type Scratch = (wish: string, type: string) => string;

export function upgradeAssign(assign: Assign, site: UpgradeContext): Activity {
  if (assign.operations.length === 0) return { kind: 'empty', name: assign.name, span: assign.span };
  const variables = new Map<string, Variable>();
  const scratch: Scratch = (wish, type) => {
    if (!variables.has(wish)) variables.set(wish, builtInVariable(site.upgrade.fresh(wish), type));
    return variables.get(wish)!.name;
  };
  const operations = assign.operations.flatMap((operation): (Copy | ExtensionOperation)[] => {
    const evaluated: Upgraded[] = [];
    const spec = <S extends From>(each: S) => upgradeSpec(each, site, evaluated) as S;
    const steps =
      operation.kind === 'copy'
        ? withEndpointForms(
            { ...operation, from: spec(operation.from), to: spec(operation.to) },
            operation,
            site,
            scratch,
          )
        : [upgradeOperation(operation, site, spec)];
    // A copy, unlike a throw before the assign, sees what the earlier copies wrote and keeps the assign atomic.
    const probes = evaluated.flatMap(({ fails, holder }): Copy[] => {
      if (!fails) return [];
      const [, only] = /^(count\([^!]*\)) != 1$/.exec(fails.text) ?? [];
      const passes = only ? `${only} = 1` : `not(${fails.text})`;
      const probe = copy(computed(`${holder}[${passes}]`, fails), whole(scratch('selected', 'string')));
      return [{ ...probe, comment: DEMANDS_ONE_NODE, span: operation.span }];
    });
    return [...probes, ...steps];
  });
  const upgraded = { ...assign, operations };
  return variables.size > 0
    ? scopeAround(upgraded, { variables: [...variables.values()], span: assign.span })
    : upgraded;
}

/** `evaluated` gets its expression or query. */
export function upgradeSpec(spec: From, site: UpgradeContext, evaluated: Upgraded[] = []): From {
  switch (spec.kind) {
    case 'variable':
      return { ...spec, variable: site.nameOf(spec.variable), query: upgradeQuery(spec, site, evaluated) };
    case 'property':
      return { ...spec, variable: site.nameOf(spec.variable) };
    case 'expression':
      evaluated.push(upgradeExpression(spec.expression, site, true));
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

function upgradeQuery({ variable, part, query }: VariableSpec, site: UpgradeContext, evaluated: Upgraded[]) {
  if (!query) return undefined;
  const holder = queryRootOf(
    site.upgrade.project.definitions,
    site.environment.variable(variable)?.type,
    variable,
    part,
  );
  const text = rebased(query.text, query.namespaces, holder, { top: '', inner: referenceTo(site, variable, part) });
  if (text === '.') return undefined;
  evaluated.push(upgradeExpression({ ...query, text: text ?? query.text }, site));
  return evaluated.at(-1)!.expression;
}
