import type { Analysis } from '../../analysis/analyse.js';
import {
  commonAncestor,
  compensationAround,
  is,
  isConcurrent,
  regionsAround,
  type Statement,
  terminatorsOf,
} from '../../analysis/statements.js';
import type { Invoke, Messaging, PartnerLink } from '../../bpel/ast.js';
import { operationOf } from '../../bpel/lookup.js';
import { entryOf } from '../../util/collections.js';
import { findSessions, linkOwners, messagingOf, operationCalled } from '../calls.js';
import { hasRequestId } from './footprint.js';
import type { Termination } from './termination.js';
import { causeOf, type PinCause, pinToHome, type Resource, type Ties } from './ties.js';

const NO_RELAY = { kind: 'session', barsRelay: true, detail: 'and no relay can hold this conversation' } as const;

export const conversationCause = (call: Statement<Invoke>): PinCause =>
  causeOf(call, { kind: 'session', name: call.activity.partnerLink, detail: 'so the callbacks come to the relay too' });

/** One instance holds the conversation, and it takes one step at a time. */
const runOneAtATime = (steps: readonly Statement[]): boolean =>
  steps.every(
    (step, i) =>
      (i === 0 || !isConcurrent(commonAncestor(step, steps[i - 1] ?? step).activity)) &&
      !regionsAround(step).some((region) => is(region, 'forEach')) &&
      !step.eventHandler,
  );

/** Whether a receive or a pick can wait elsewhere, and its host be told what came. */
function canListenElsewhere(analysis: Analysis, step: Statement, link: PartnerLink): boolean {
  const { cfg, reaching, definitions } = analysis;
  const isCallback = ({ partnerLink, operation }: Messaging): boolean => {
    const declared = operationOf(definitions, link, 'myRole', operation);
    return partnerLink === link.name && declared !== undefined && declared.output === undefined;
  };
  return (
    (is(step, 'receive') || is(step, 'pick')) &&
    messagingOf(step).every(isCallback) &&
    !analysis.footprintOf(step).reads.some((slot) => reaching.mayBeUnsetBefore(cfg.extentOf(step).entry, slot))
  );
}

/**
 * A partner that calls back with no correlation set answers the instance that called it. So its calls leave the root
 * only all together, with the callbacks. Otherwise they stay at the root, with no relay.
 */
export function findConversations(
  analysis: Analysis,
  resources: readonly (readonly Resource[])[],
  ties: Ties,
  termination: Termination,
  allowsHolders: boolean,
): Map<PartnerLink, Statement[]> {
  const { root, statements, footprintOf, process } = analysis;
  const sessions = findSessions(analysis);
  const owners = linkOwners(analysis);
  const stepsByLink = new Map<PartnerLink | string, Set<Statement>>();
  for (const statement of statements)
    for (const { partnerLink } of messagingOf(statement)) {
      const link = statement.environment.partnerLink(partnerLink) ?? partnerLink;
      if (sessions.get(link) === 'callback') entryOf(stepsByLink, link, () => new Set()).add(statement);
    }
  const copied = new Set(statements.flatMap((each) => footprintOf(each).copiedEndpoints));

  function canMove(step: Statement, link: PartnerLink): boolean {
    // A 1.1 compensation handler cannot note that the conversation has begun.
    if (!hasRequestId(analysis, step) || (process.dialect === '1.1' && compensationAround(step))) return false;
    if (messagingOf(step).some(({ correlations }) => correlations.length > 0)) return false;
    if (resources[step.id]!.some(({ kind, barsRelay }) => barsRelay && kind !== 'handler')) return false;
    if (!is(step, 'invoke')) return canListenElsewhere(analysis, step, link);
    // A call that has begun is waited for, which must not hold up a deadline.
    const isUrgent = operationCalled(analysis, step)?.output && terminatorsOf(step).some(termination.hasDeadline);
    return !isUrgent && ties.causeOf(step)?.reason !== 'settings';
  }

  const conversations = new Map<PartnerLink, Statement[]>();
  for (const [link, used] of stepsByLink) {
    const steps = [...used];
    const calls = steps.filter((each) => is(each, 'invoke'));
    const moves =
      typeof link !== 'string' &&
      allowsHolders &&
      calls.length > 0 &&
      !owners.get(link)?.loop &&
      !copied.has(link) &&
      runOneAtATime(steps) &&
      steps.every((step) => canMove(step, link));
    if (moves) conversations.set(link, steps);
    else for (const call of calls) pinToHome(ties, call, { ...NO_RELAY, name: call.activity.partnerLink, home: root });
  }
  return conversations;
}
