import { localOf, type QName } from '../../xml/qname.js';
import type { Inbound, Invoke, Messaging, OnEvent, Reply } from '../ast.js';
import type { Operation } from '../definitions.js';
import type { PartnerRole } from '../lookup.js';
import { checkPayload } from './payloads.js';
import { ReferenceChecker } from './references.js';
import { namesOf, type RuleContext } from './context.js';

export function checkMessaging(context: RuleContext): void {
  for (const place of context.places) {
    const { activity } = place;
    const references = ReferenceChecker.inside(context, place);
    if (activity.kind === 'invoke') checkInvoke(activity, references);
    if (activity.kind === 'reply') checkReply(activity, references);
    if (activity.kind === 'receive') checkInbound(activity, references, 'receive-and-parts');
    if (activity.kind === 'pick')
      for (const each of activity.onMessages) checkInbound(each, references, 'on-message-and-parts');
    if (activity.kind !== 'scope') continue;
    const handlers = place.children.filter(({ role }) => role === 'eventHandler');
    activity.onEvents.forEach((event, index) => {
      const declares = context.isVersion2 || context.names.declaredBy(event).length > 0;
      if (declares) checkEvent(event, ReferenceChecker.inside(context, handlers[index]!));
      else checkInbound(event, references, 'on-message-and-parts');
    });
  }
}

function operationOf(messaging: Messaging, role: PartnerRole, references: ReferenceChecker): Operation | undefined {
  const { context } = references;
  const { definitions } = context;
  const { partnerLink: name, operation, portType: stated, span } = messaging;
  const link = references.partnerLink(name, span, stated);
  if (link && !link[role]) context.report('missing-role', { name, role }, span);
  const actual = link && definitions.partnerLinkTypes.get(link.partnerLinkType)?.roles.get(link[role] ?? '');
  if (stated && actual && stated !== actual) {
    const shown = localOf(stated) === localOf(actual) ? String : localOf;
    context.report('wrong-port-type', { stated: shown(stated), actual: shown(actual) }, span);
  }
  const portType = definitions.portTypes.get(actual ?? stated ?? '{}');
  const found = portType?.operations.find((each) => each.name === operation);
  if (found || !portType || !operation) return found;
  const guess = context.guess(operation, () => namesOf(portType.operations));
  const owner = `The port type ${localOf(portType.name)}`;
  return void context.report('unknown-member', { owner, kind: 'operation', name: operation, guess }, span);
}

/** Returns the sets that are not declared, or have a property that a message lacks. */
function checkCorrelations(
  { correlations }: Messaging,
  references: ReferenceChecker,
  message: QName | undefined,
  answer?: QName,
): string[] {
  const { context, environment, place } = references;
  return correlations.flatMap(({ set, pattern, span }) => {
    const properties = environment.correlationSet(set)?.properties;
    if (!properties && set)
      context.report('undeclared-correlation-set', context.undeclared(set, place, 'correlationSets'), span);
    const messages =
      !answer || !pattern || pattern === 'request' ? [message] : pattern === 'response' ? [answer] : [message, answer];
    const aliased = properties?.flatMap((property) =>
      messages.map((name) => !name || references.hasAlias(property, { kind: 'message', name }, span)),
    );
    return !aliased || aliased.includes(false) ? [set] : [];
  });
}

function checkExchange(
  { messageExchange: name, span }: Inbound | Reply,
  references: ReferenceChecker,
  isEvent = false,
): void {
  const { context, environment, place } = references;
  const exchange = name === undefined ? undefined : environment.messageExchange(name);
  // An exchange with no span was added by the parser.
  if (name === undefined || exchange?.span) return;
  const details = context.undeclared(name, place, 'messageExchanges');
  context.report(exchange ? 'implied-exchange' : 'undeclared-exchange', details, span);
  if (isEvent) context.report('event-exchange', details, span);
}

function checkInvoke(invoke: Invoke, references: ReferenceChecker): void {
  const { context } = references;
  const { inputVariable, outputVariable, toParts, fromParts, span } = invoke;
  const operation = operationOf(invoke, 'partnerRole', references);
  const { input, output } = operation ?? {};
  const wrongType = 'invoke-variable-type';
  checkPayload(
    { span, wrongType, message: input, variable: inputVariable, toParts, both: 'input-and-parts', isSent: true },
    references,
  );
  checkPayload(
    { span, wrongType, message: output, variable: outputVariable, fromParts, both: 'output-and-parts' },
    references,
  );
  checkCorrelations(invoke, references, input, output);
  if (!operation) return;
  if (!output && outputVariable) context.report('answer-to-one-way', { name: operation.name }, span);
  if (!output && fromParts) context.report('parts-without-message', { parts: 'fromParts' }, span);
  const details = output ? { kind: 'request-response', needs: 'needs a' } : { kind: 'one-way', needs: 'takes no' };
  for (const each of context.isVersion2 ? invoke.correlations : [])
    if (Boolean(each.pattern) !== Boolean(output)) context.report('correlation-pattern', details, each.span);
}

function checkReply(reply: Reply, references: ReferenceChecker): void {
  const { context } = references;
  const { variable, toParts, faultName, span } = reply;
  const operation = operationOf(reply, 'myRole', references);
  const faults = operation?.faults ?? [];
  const message = faultName
    ? faults.find(({ name }) => localOf(name) === localOf(faultName))?.message
    : operation?.output;
  if (operation && !operation.output) context.report('answer-to-one-way', { name: operation.name }, span);
  else if (operation && faultName && !message) {
    const name = localOf(faultName);
    const guess = context.guess(name, () => faults.map((each) => localOf(each.name)));
    context.report('unknown-member', { owner: `The operation ${operation.name}`, kind: 'fault', name, guess }, span);
  }
  checkPayload(
    { message, variable, toParts, span, wrongType: 'message-variable-type', both: 'reply-and-parts', isSent: true },
    references,
  );
  checkCorrelations(reply, references, message);
  checkExchange(reply, references);
}

function checkInbound(
  inbound: Inbound,
  references: ReferenceChecker,
  both: 'receive-and-parts' | 'on-message-and-parts',
): void {
  const { variable, fromParts, span } = inbound;
  const message = operationOf(inbound, 'myRole', references)?.input;
  checkPayload({ message, variable, fromParts, span, wrongType: 'message-variable-type', both }, references);
  checkCorrelations(inbound, references, message);
  checkExchange(inbound, references);
}

/** Its names resolve in its own scope first. */
function checkEvent(event: OnEvent, references: ReferenceChecker): void {
  const { context, environment } = references;
  const { partnerLink: name, variable, variableType, fromParts, span } = event;
  const message = operationOf(event, 'myRole', references)?.input;
  if (name && !environment.partnerLink(name)?.myRole) context.report('event-partner-link', { name }, span);
  if (fromParts && variableType) context.report('event-and-parts', {}, span);
  const types = { type: variableType, wrongType: 'event-message-type', both: 'event-and-parts' } as const;
  checkPayload({ message, variable, fromParts, span, ...types }, references);
  for (const set of checkCorrelations(event, references, message))
    context.report('event-correlation', { name: set }, span);
  checkExchange(event, references, true);
}
