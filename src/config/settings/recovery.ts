import * as z from 'zod';
import { isNCName } from '../../xml/names.js';
import { table } from '../data/table.js';
import { DURATION_FORM, millisecondsIn } from '../duration.js';

const duration = z
  .string({ error: DURATION_FORM })
  .refine((text) => (millisecondsIn(text) ?? 0) > 0, { error: `${DURATION_FORM}, above 0` })
  .transform((text) => millisecondsIn(text)!);

const retries = z.int().min(1).max(100);
const linkName = z.string().refine(isNCName, { error: 'the name of a partner link' });

export const messageTemplate = z.union([z.string(), table(z.string())], {
  error: 'XML as text, with XPath in braces, or an object with one such text for each part',
});

const actions = z.strictObject({
  wait: duration.optional().describe('One pause before the first retry. With no retries given, there is one.'),
  waitUntil: z.string().optional().describe('The same, until the xsd:dateTime that this XPath expression gives.'),
  retry: retries.optional().describe('How many more times to call, with no pause.'),
  retryUntil: z
    .strictObject({
      times: retries.describe('How many more times to call, each after a pause.'),
      every: duration.describe('The first pause.'),
      backoff: z.number().min(1).max(100).optional().describe('Each pause is this many times the one before.'),
      longest: duration.optional().describe('No pause is longer. The default is 1d, or the first pause if longer.'),
    })
    .optional(),
  alternate: z.boolean().optional().describe("Then call the policy's alternate."),
  skip: z.boolean().optional().describe('Go on without the call.'),
  ignore: z.boolean().optional().describe('Go on after a QoS fault, and make the call whatever the budget.'),
});

const redirection = {
  operation: z.string().optional().describe('By default, the one of the same name.'),
  request: messageTemplate.optional().describe('Its request, from $input. Not needed where the messages are alike.'),
  response: messageTemplate.optional().describe("The original call's output, from $answer. Likewise."),
};

const newLink = {
  partnerLinkType: z.string().optional().describe('Declares the partner link, where the process does not.'),
  partnerRole: z.string().optional().describe('Needed only where that type has two roles.'),
};

const alternate = z.strictObject({
  partner: linkName.describe('The partner link to call instead.'),
  ...newLink,
  ...redirection,
  undo: z
    .union([z.literal(false), z.strictObject(redirection)], {
      error: 'false, or an object with operation, request and response',
    })
    .optional()
    .describe('What stands for the call that undoes the original one. false if there is nothing to undo.'),
});

const policy = z.strictObject({
  partner: z.string().optional().describe('Selects calls by partner link.'),
  operation: z.string().optional().describe('Selects calls by operation.'),
  invoke: z.string().optional().describe('Selects calls by name.'),
  idempotent: z.boolean().optional().describe('Making the call twice does no more than making it once.'),
  optional: z.boolean().optional().describe('The process can do without the call.'),
  timeout: duration.optional().describe('How long each attempt may take.'),
  budget: duration.optional().describe('The age of the request from which the call is skipped.'),
  faults: table(z.enum(['system', 'inconsistent', 'timeout', 'qos', 'none']))
    .optional()
    .describe('The class of each fault, by its name.'),
  on: z
    .strictObject({
      system: actions.optional(),
      inconsistent: actions.optional(),
      timeout: actions.optional(),
      qos: actions.optional(),
    })
    .optional()
    .describe('What to do for each class of fault.'),
  alternate: alternate.optional(),
  default: messageTemplate.optional().describe('The output of a call that is skipped.'),
  undoneBy: z
    .union([z.literal(false), z.string()], { error: 'the name of an invoke or an operation, or false' })
    .optional()
    .describe('The call that undoes this one, where that is not clear. false if none does.'),
});

const notification = {
  operation: z.string().optional(),
  message: messageTemplate.optional().describe('$outcome in it is "committed" or "aborted".'),
};

const listener = z.strictObject({
  ...newLink,
  ...notification,
  committed: z.strictObject(notification).optional().describe('What differs for this outcome.'),
  aborted: z.strictObject(notification).optional().describe('What differs for this outcome.'),
});

export const rollbackFigures = {
  failureProbability: z.number().min(0).max(1).describe('How likely it is to fail, from 0 to 1.'),
  rollbackCost: z.number().min(0).max(1e15).describe('What it costs to undo once it has succeeded.'),
};

export const recoverySettings = {
  recovery: z.array(policy).optional().describe('Recovery policies. A narrower one overrides a wider one, key by key.'),
  outcome: table(listener, linkName).optional().describe('By partner link: who is told how each request ended.'),
  rollback: table(z.strictObject(rollbackFigures))
    .optional()
    .describe('By the name of an invoke or a scope: figures by which check points out a cheaper order.'),
};

export type WrittenPolicy = z.output<typeof policy>;
export type PolicyActions = z.output<typeof actions>;
export type OutcomeListener = z.output<typeof listener>;
export type MessageTemplate = z.output<typeof messageTemplate>;
export type Redirection = z.output<z.ZodObject<typeof redirection>>;
