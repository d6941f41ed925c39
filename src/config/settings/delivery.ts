import * as z from 'zod';

export const delivery = z.strictObject({
  partnerLink: z.string(),
  operation: z.string().optional().describe('With none, the entry is for every operation of the link.'),
  reliableMessaging: z
    .boolean()
    .optional()
    .describe("Whether to call by WS-ReliableMessaging 1.1. By default, if the policy in the partner's WSDL says so."),
  onUnknownOutcome: z
    .enum(['resend', 'fault'])
    .optional()
    .describe(
      'What to do when the partner may have acted, and would not notice a repetition. The default is "resend".',
    ),
});

export type DeliveryConfig = z.output<typeof delivery>;

export const deliverySettings = {
  delivery: z.array(delivery).optional().describe('How `serve --store` delivers calls to partners.'),
};
