import * as z from 'zod';
import { table } from './data/table.js';
import { DURATION_FORM, millisecondsIn } from './duration.js';

/** Values by element name, `@attribute` or `#text`. A list repeats an element, and null leaves it out. */
export type Data = string | number | boolean | null | Data[] | { [name: string]: Data };

const data = z.custom<Data>((value) => value !== undefined);

const duration = z
  .string({ error: DURATION_FORM })
  .refine((text) => millisecondsIn(text) !== undefined, { error: DURATION_FORM })
  .transform((text) => millisecondsIn(text)!);

const payload = {
  body: data.optional().describe("The message's only part: XML as text, or values by element name."),
  parts: table(data).optional().describe('The same for each of several parts, by name.'),
};

const message = {
  partnerLink: z.string().optional().describe('Needed only where two partner links have the operation.'),
  ...payload,
};

export const partnerAnswerSchema = z.strictObject({
  fault: z
    .union([z.string(), z.boolean()], { error: "a fault's name, or true" })
    .optional()
    .describe("A fault's local name or {namespace}name. true is the operation's first declared fault."),
  delay: duration.optional().describe('How long the partner takes, on the virtual clock.'),
  ...payload,
});

const callRule = z.strictObject({
  invoke: z.string().optional().describe("Matches by the invoke's name."),
  partnerLink: z.string().optional(),
  operation: z.string().optional(),
  times: z.int().positive().optional().describe('How many calls it answers. By default, all.'),
  ...partnerAnswerSchema.shape,
});

export const scenarioSchema = z.strictObject({
  $schema: z.string().optional(),
  format: z.literal(1).optional().describe('The version of this format.'),
  start: z.iso
    .datetime({ offset: true, error: 'a time such as 2025-01-01T00:00:00Z' })
    .optional()
    .describe('When the virtual clock starts.'),
  request: z
    .strictObject({ operation: z.string().optional(), ...message })
    .optional()
    .describe('The message that starts the process.'),
  calls: z.array(callRule).optional().describe('How partners answer. The first rule that matches a call decides.'),
  messages: z
    .array(
      z.strictObject({
        operation: z.string(),
        at: duration.optional().describe('From the start. By default, as soon as the process waits for it.'),
        ...message,
      }),
    )
    .optional()
    .describe('Later messages to the process. Without this list they are synthesised.'),
});

/** A scenario as a user writes it. */
export type ScenarioInput = z.input<typeof scenarioSchema>;
export type PartnerAnswerInput = z.input<typeof partnerAnswerSchema>;
export type Scenario = z.output<typeof scenarioSchema>;
export type PartnerAnswer = z.output<typeof partnerAnswerSchema>;
export type CallRule = z.output<typeof callRule>;
export type ScenarioPayload = Pick<PartnerAnswer, 'body' | 'parts'>;
