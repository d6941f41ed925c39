import type { Manifest } from '../../config/manifest.js';
import type { Settings } from '../../config/settings.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';

type Rule = NonNullable<Manifest['constraints']>['data'][number];

const asSet = (names?: readonly string[]): string | undefined => names && JSON.stringify([...new Set(names)].sort());

const keyOf = ({ partner, variable, part, through, only, never }: Rule): string =>
  JSON.stringify([partner, variable, part, asSet(through ?? []), asSet(only), asSet(never)]);

/**
 * Reports constraints that are in the settings but not in the manifest, since `check` proves only those of the
 * manifest.
 */
export function findUnrecorded(dir: string, manifest: Manifest, { constraints = {}, locate }: Settings): Diagnostic[] {
  const { data = [], pin = [], together = [], apart = [] } = manifest.constraints ?? {};
  const rules = new Set(data.map(keyOf));
  const lacks = (recorded: typeof together, names: readonly string[]): boolean =>
    !recorded.some((groups) => asSet(groups.map(({ name }) => name)) === asSet(names));
  const paths = [
    ...(constraints.data ?? []).map((rule, i) => !rules.has(keyOf(rule)) && ['data', i]),
    ...[...(constraints.pin ?? [])].map(
      ([name, site]) => !pin.some((each) => each.name === name && each.site === site) && ['pin', name],
    ),
    ...(constraints.together ?? []).map((names, i) => lacks(together, names) && ['together', i]),
    ...(constraints.apart ?? []).map((names, i) => lacks(apart, names) && ['apart', i]),
  ];
  return paths.flatMap((path) =>
    path ? diagnostic('constraint-not-built', { dir }, locate(['constraints', ...path])) : [],
  );
}
