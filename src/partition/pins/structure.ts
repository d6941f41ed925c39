import type { Analysis } from '../../analysis/analyse.js';
import { handlersAround, is, type Statement } from '../../analysis/statements.js';
import type { Named } from '../../bpel/ast.js';
import type { Ties } from './ties.js';

/** Whether the request surely has its id when the statement begins. */
export const isOpen = ({ cfg, reaching, opening }: Analysis, statement: Statement): boolean =>
  !reaching.mayBeUnsetBefore(cfg.extentOf(statement).entry, opening.slot);

/** A handler that may run many times, or after its scope was cut short, has no key of its own for a hand-off. */
const canHandOff = ({ role, loop }: Statement): boolean =>
  role === 'faultHandler' || (role === 'compensationHandler' && !loop);

/** Ties that follow from where a statement stands: in a handler, at the end of a link, or before the start. */
export function tieStructure(analysis: Analysis, ties: Ties, releases: (handler: Statement) => boolean): void {
  const inEvents = new Set<Statement>();
  const flowOf = new Map<Named | undefined, Statement>();
  for (const statement of analysis.statements) {
    const { activity, parent, environment } = statement;
    if (!parent) continue;
    if (!parent.hasCall || is(statement, 'sequence') || is(parent, 'forEach')) ties.tie(statement, parent, 'structure');

    const handlers = handlersAround(statement);
    const kept = handlers.find((handler) => !releases(handler));
    if (kept && is(statement, 'invoke')) ties.confine(statement, parent, 'handler');
    else if (kept || !handlers.every(canHandOff)) ties.tie(statement, parent, 'handler');
    if (is(statement, 'compensate') || is(statement, 'rethrow'))
      ties.tie(statement, statement.handler?.parent, 'handler');

    if (statement.role === 'eventHandler' || inEvents.has(parent)) {
      inEvents.add(statement);
      ties.tie(statement, parent, 'event-handler');
    }
    if (!isOpen(analysis, statement)) ties.tie(statement, analysis.root, 'opening');

    for (const { link } of [...(activity.targets ?? []), ...(activity.sources ?? [])])
      ties.tie(statement, flowOf.get(environment.link(link)) ?? analysis.root, 'link');
    if (is(statement, 'flow')) for (const link of statement.activity.links) flowOf.set(link, statement);
  }
}
