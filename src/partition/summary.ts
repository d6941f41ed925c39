import { describe, is } from '../analysis/statements.js';
import type { Manifest } from '../config/manifest.js';
import { recordRules } from './constraints/rules.js';
import { predict } from './cost/forecast.js';
import { conversationCause } from './pins/conversations.js';
import type { Plan } from './plan.js';

/** What the manifest says of a plan. */
export type PlanSummary = Pick<Manifest, 'pins' | 'constraints' | 'traffic' | 'channels'>;

/** The partner calls that could not simply be handed to their partner's site, and why. */
function listPins({ analysis, pins, layout, sites }: Plan): Manifest['pins'] {
  return analysis.statements.flatMap((call) => {
    if (!is(call, 'invoke') || layout.partitionOf(call).site === sites.ofPartner(call.activity.partnerLink)) return [];
    const relay = layout.relayOf(call);
    const cause = relay?.conversation ? conversationCause(call) : pins.ties.causeOf(call);
    if (!cause) return [];
    const { source, explanation } = cause;
    const { name, operation, span } = call.activity;
    const line = source.activity.span ? `, line ${source.activity.span.line}` : '';
    const where = source === call ? '' : ` (${describe(source)}${line})`;
    const reason = `${relay ? 'goes through a relay' : 'stays where it is'}, because ${explanation}${where}`;
    return [{ activity: name ?? operation, line: span?.line, reason }];
  });
}

export const summarise = (plan: Plan): PlanSummary => ({
  pins: listPins(plan),
  constraints: recordRules(plan),
  traffic: predict(plan),
  channels: plan.channels.all.map(({ name, kind }) => ({ name, kind })),
});
