import type { Activity, Inbound, OnEvent } from '../ast.js';
import { inboundOf } from '../expressions.js';
import { operationOf } from '../lookup.js';
import { startsInstance } from '../walk.js';
import type { RuleContext } from './context.js';

/** How instances begin, and how requests pair with replies. */
export function checkStarts(context: RuleContext): void {
  const starts = context.places.map(({ activity }) => activity).filter(startsInstance);
  if (starts.length === 0) context.report('no-start-activity', {}, context.process.scope.span);
  for (const start of starts)
    for (const { span } of start.kind === 'pick' ? start.onAlarms : []) context.report('alarm-in-start', {}, span);
  if (starts.length > 1) checkJoining(starts.flatMap(inboundOf), context);
  checkPairs(context);
  for (const { activity } of context.isVersion2 ? context.places : [])
    if (activity.kind === 'sequence') checkOverlap(activity.activities, context);
}

function checkJoining(messages: readonly Inbound[], context: RuleContext): void {
  if (messages.every(({ correlations }) => correlations.length === 0)) return;
  const initiate = context.process.dialect === '1.1' ? 'yes' : 'join';
  const shared = messages
    .map(({ correlations }) => correlations.map(({ set }) => set))
    .reduce((common, sets) => common.filter((each) => sets.includes(each)));
  if (shared.length === 0) context.report('starts-do-not-join', { initiate }, messages[1]?.span);
  for (const each of messages.flatMap(({ correlations }) => correlations))
    if (shared.includes(each.set) && each.initiate !== initiate)
      context.report('starts-do-not-join', { initiate }, each.span);
}

/** A request that is never answered faults when it runs. One that is answered in another exchange is a slip. */
function checkPairs(context: RuleContext): void {
  const { names } = context;
  const ends = context.places.flatMap(({ activity }) =>
    (activity.kind === 'reply' ? [activity] : inboundOf(activity)).map((messaging) => {
      const handler = activity.kind === 'scope' ? (messaging as OnEvent).activity : undefined;
      const environment = handler?.kind === 'scope' ? names.inside(handler) : names.at(handler ?? activity);
      const { partnerLink, operation, messageExchange: name, span } = messaging;
      const exchange = name && (environment.messageExchange(name) ?? name);
      return { key: `${partnerLink} ${operation}`, isReply: activity.kind === 'reply', operation, exchange, span };
    }),
  );
  const exchanges = new Map<string, Set<unknown>>();
  for (const { key, isReply, exchange } of ends)
    exchanges.set(isReply + key, (exchanges.get(isReply + key) ?? new Set()).add(exchange));
  for (const { key, isReply, exchange, operation: name, span } of ends)
    if (exchanges.get(!isReply + key)?.has(exchange) === false)
      context.report('exchange-mismatch', { name, other: isReply ? 'request' : 'reply' }, span);
}

/** Reports only certain overlaps: two receives in a run of basic activities, with no reply between them. */
function checkOverlap(steps: readonly Activity[], context: RuleContext): void {
  const open = new Set<string>();
  for (const step of steps) {
    if (step.kind !== 'receive' && step.kind !== 'reply') {
      if (!/^(assign|empty|wait|validate)$/.test(step.kind)) open.clear();
      continue;
    }
    const key = JSON.stringify([step.partnerLink, step.operation, step.messageExchange]);
    const link = context.names.at(step).partnerLink(step.partnerLink);
    if (step.kind === 'reply') open.delete(key);
    else if (open.has(key)) context.report('requests-overlap', { name: step.operation }, step.span);
    else if (link && !step.targets && operationOf(context.definitions, link, 'myRole', step.operation)?.output)
      open.add(key);
  }
}
