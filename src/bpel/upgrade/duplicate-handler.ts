import type { Activity } from '../ast.js';
import { hasInlineHandlers, mapChildren } from '../walk.js';
import type { UpgradeState } from './context.js';

/** A handler that must stand twice. A link has one source, and no two scopes directly in one scope share a name. */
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
