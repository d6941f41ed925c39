import type { Manifest } from '../../config/manifest.js';
import { distinct, groupBy } from '../../util/collections.js';
import type { Task } from '../constrain.js';
import { partnersOf } from './partners.js';
import type { ActivityGroup } from './rules.js';

/** The constraints as the manifest keeps them. Generated files tell activities apart only by their names. */
export function recordRules({ analysis, settings: { constraints }, rules, sites }: Task): Manifest['constraints'] {
  if (!constraints) return undefined;
  const bearers = groupBy(analysis.statements, ({ activity }) => activity.name);
  function record({ name, statements: members }: ActivityGroup) {
    const inside = new Set(members);
    const names = distinct(members.flatMap(({ activity }) => activity.name ?? []));
    return { name, activities: names.filter((each) => bearers.get(each)?.every((bearer) => inside.has(bearer))) };
  }
  return {
    data: (constraints.data ?? []).flatMap((rule, i) => [
      rule,
      ...rules.protections[i]!.stagingSlots.map(({ variable, part }) => ({ ...rule, variable: variable.name, part })),
    ]),
    pin: rules.pins.map((each) => ({ ...record(each), site: each.site })),
    together: rules.together.map((groups) => groups.map(record)),
    apart: rules.apart.map((groups) => groups.map(record)),
    partners: [...partnersOf(analysis, sites).values()],
  };
}
