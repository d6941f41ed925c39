import { localOf, type QName } from '../../xml/qname.js';
import type { Correlation, Inbound, Invoke, Messaging, PartBinding, Reply } from '../ast.js';
import type { Operation } from '../definitions.js';
import { operationUsed, type PartnerRole } from '../lookup.js';
import type { ActivityNode } from '../activity-tree.js';
import { startsInstance } from '../walk.js';
import type { UpgradeContext } from './context.js';

const upgradeParts = (parts: readonly PartBinding[] | undefined, site: UpgradeContext) =>
  parts?.map((each) => ({ ...each, variable: site.nameOf(each.variable) }));

/** Only an invoke with an answer has a pattern in 2.0, and that one must. */
const withPatterns = ({ correlations }: Messaging, hasAnswer = false): Correlation[] =>
  correlations.map((each) => ({ ...each, pattern: hasAnswer ? (each.pattern ?? 'request') : undefined }));

const operationFor = (messaging: Messaging, role: PartnerRole, site: UpgradeContext): Operation | undefined =>
  operationUsed(site.upgrade.project.definitions, site.environment.partnerLink(messaging.partnerLink), role, messaging);

/** 1.1 lets a process drop a message that it takes, and 2.0 wants a variable for it. */
function unread(message: QName | undefined, { upgrade }: UpgradeContext): string | undefined {
  if (!message || !upgrade.project.definitions.messages.get(message)?.parts.length) return undefined;
  const name = upgrade.fresh(`${localOf(message)}_unread`);
  upgrade.variables.push({ name, type: { kind: 'message', name: message } });
  return name;
}

export function upgradeInbound<I extends Inbound>(inbound: I, place: ActivityNode, site: UpgradeContext): I {
  const { upgrade } = site;
  // In 1.1 each of several start activities says that it initiates the set, and the first one does.
  const joins = upgrade.isVersion11 && startsInstance(place.activity) && upgrade.requests.starts > 1;
  return {
    ...inbound,
    variable:
      site.nameOf(inbound.variable) ??
      (inbound.fromParts ? undefined : unread(operationFor(inbound, 'myRole', site)?.input, site)),
    fromParts: upgradeParts(inbound.fromParts, site),
    messageExchange: inbound.messageExchange ?? upgrade.requests.exchangeOf(inbound),
    correlations: withPatterns(inbound).map((each) =>
      joins && each.initiate === 'yes' ? { ...each, initiate: 'join' } : each,
    ),
  };
}

/** 1.1's own examples name a reply's fault with no prefix, and engines go by the local name. */
const declaredFault = (reply: Reply, site: UpgradeContext): QName | undefined =>
  operationFor(reply, 'myRole', site)?.faults.find(({ name }) => localOf(name) === localOf(reply.faultName ?? '{}'))
    ?.name;

export const upgradeReply = (reply: Reply, site: UpgradeContext): Reply => ({
  ...reply,
  faultName: declaredFault(reply, site) ?? reply.faultName,
  variable: site.nameOf(reply.variable),
  toParts: upgradeParts(reply.toParts, site),
  correlations: withPatterns(reply),
});

export function upgradeInvoke(invoke: Invoke, site: UpgradeContext): Invoke {
  const operation = operationFor(invoke, 'partnerRole', site);
  return {
    ...invoke,
    inputVariable: site.nameOf(invoke.inputVariable),
    outputVariable:
      site.nameOf(invoke.outputVariable) ?? (invoke.fromParts ? undefined : unread(operation?.output, site)),
    toParts: upgradeParts(invoke.toParts, site),
    fromParts: upgradeParts(invoke.fromParts, site),
    correlations: withPatterns(
      invoke,
      Boolean(operation ? operation.output : (invoke.outputVariable ?? invoke.fromParts)),
    ),
  };
}
