import type { DeliveryConfig } from '../../config/settings/delivery.js';
import type { PartnerBinding } from '../partners.js';
import type { OutboundMessage } from './outbound-message.js';

export type DeliverySettings = readonly DeliveryConfig[];

/** For each setting, an entry for the operation overrides one for the whole link. */
export function deliveryGuaranteeOf(
  deliveries: DeliverySettings,
  { link, isSite, requiresReliableMessaging: asksForSequences = false }: PartnerBinding,
  operation: string,
): Pick<OutboundMessage, 'isReliable' | 'mayRepeat'> {
  if (isSite) return { isReliable: true, mayRepeat: true };
  const [own, shared] = [operation, undefined].map((name) =>
    deliveries.findLast((each) => each.partnerLink === link.name && each.operation === name),
  );
  return {
    isReliable: own?.reliableMessaging ?? shared?.reliableMessaging ?? asksForSequences,
    mayRepeat: (own?.onUnknownOutcome ?? shared?.onUnknownOutcome) !== 'fault',
  };
}
