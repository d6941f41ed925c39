import { localOf, type QName } from '../../xml/qname.js';
import type { Correlation, Inbound, Invoke, Messaging, PartBinding, Reply } from '../ast.js';
import type { Operation } from '../definitions.js';
import { operationUsed, type PartnerRole } from '../lookup.js';
import type { ActivityNode } from '../activity-tree.js';
import { startsInstance } from '../walk.js';
import type { UpgradeContext } from './context.js';

const upgradeParts = (parts: readonly PartBinding[] | undefined, context: UpgradeContext) =>
  parts?.map((each) => ({ ...each, variable: context.nameOf(each.variable) }));

/** Only an invoke with an answer has a pattern in 2.0, and that one must. */
const withPatterns = ({ correlations }: Messaging, hasAnswer = false): Correlation[] =>
  correlations.map((each) => ({ ...each, pattern: hasAnswer ? (each.pattern ?? 'request') : undefined }));

const operationFor = (messaging: Messaging, role: PartnerRole, context: UpgradeContext): Operation | undefined =>
  operationUsed(
    context.upgrade.project.definitions,
    context.environment.partnerLink(messaging.partnerLink),
    role,
    messaging,
  );

/** 1.1 lets a process drop a message that it takes, and 2.0 wants a variable for it. */
function declareUnreadVariable(message: QName | undefined, { upgrade }: UpgradeContext): string | undefined {
  if (!message || !upgrade.project.definitions.messages.get(message)?.parts.length) return undefined;
  const name = upgrade.fresh(`${localOf(message)}_unread`);
  upgrade.variables.push({ name, type: { kind: 'message', name: message } });
  return name;
}

export function upgradeInbound<I extends Inbound>(inbound: I, place: ActivityNode, context: UpgradeContext): I {
  const { upgrade } = context;
  // In 1.1 each of several start activities says that it initiates the set, and the first one does.
  const joins = upgrade.isVersion11 && startsInstance(place.activity) && upgrade.requests.starts > 1;
  return {
    ...inbound,
    variable:
      context.nameOf(inbound.variable) ??
      (inbound.fromParts ? undefined : declareUnreadVariable(operationFor(inbound, 'myRole', context)?.input, context)),
    fromParts: upgradeParts(inbound.fromParts, context),
    messageExchange: inbound.messageExchange ?? upgrade.requests.exchangeOf(inbound),
    correlations: withPatterns(inbound).map((each) =>
      joins && each.initiate === 'yes' ? { ...each, initiate: 'join' } : each,
    ),
  };
}

/** 1.1's own examples name a reply's fault with no prefix, and engines go by the local name. */
const declaredFault = (reply: Reply, context: UpgradeContext): QName | undefined =>
  operationFor(reply, 'myRole', context)?.faults.find(({ name }) => localOf(name) === localOf(reply.faultName ?? '{}'))
    ?.name;

export const upgradeReply = (reply: Reply, context: UpgradeContext): Reply => ({
  ...reply,
  faultName: declaredFault(reply, context) ?? reply.faultName,
  variable: context.nameOf(reply.variable),
  toParts: upgradeParts(reply.toParts, context),
  correlations: withPatterns(reply),
});

export function upgradeInvoke(invoke: Invoke, context: UpgradeContext): Invoke {
  const operation = operationFor(invoke, 'partnerRole', context);
  return {
    ...invoke,
    inputVariable: context.nameOf(invoke.inputVariable),
    outputVariable:
      context.nameOf(invoke.outputVariable) ??
      (invoke.fromParts ? undefined : declareUnreadVariable(operation?.output, context)),
    toParts: upgradeParts(invoke.toParts, context),
    fromParts: upgradeParts(invoke.fromParts, context),
    correlations: withPatterns(
      invoke,
      Boolean(operation ? operation.output : (invoke.outputVariable ?? invoke.fromParts)),
    ),
  };
}
