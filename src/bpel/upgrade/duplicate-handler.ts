import type { Activity } from '../ast.js';
import { hasInlineHandlers, mapChildren } from '../walk.js';
import type { UpgradeState } from './context.js';

/**
 * Copies a handler that 2.0 needs twice. The copy drops outgoing links and renames its scopes, since both must be
 * unique.
 */
export function duplicateHandler(handler: Activity, upgrade: UpgradeState): Activity {
  const visit = (activity: Activity, links: ReadonlySet<string>, isDirect: boolean): Activity => {
    const sources = activity.sources?.filter(({ link }) => links.has(link));
    if (sources?.length !== activity.sources?.length)
      upgrade.report('upgrade-differs', { difference: 'link-from-handler' }, activity.span);
    const isScope = activity.kind === 'scope' || (activity.kind === 'invoke' && hasInlineHandlers(activity));
    const name = isScope && isDirect && activity.name ? upgrade.fresh(activity.name) : activity.name;
    const inside = activity.kind === 'flow' ? new Set([...links, ...activity.links.map(({ name }) => name)]) : links;
    return mapChildren({ ...activity, name, sources: sources?.length ? sources : undefined }, (child) =>
      visit(child, inside, isDirect && !isScope),
    );
  };
  return visit(handler, new Set(), true);
}
