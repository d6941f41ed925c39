import type { Analysis } from '../analysis/analyse.js';
import type { Slot } from '../analysis/slots.js';
import { describe, is, type Statement } from '../analysis/statements.js';
import { expressionFacts } from '../bpel/xpath/facts.js';
import type { Settings } from '../config/settings.js';
import type { Result } from '../diagnostics/diagnostic.js';
import type { Span } from '../diagnostics/span.js';
import type { QName } from '../xml/qname.js';
import { bindRules, type Rules } from './constraints/rules.js';
import { satisfy } from './constraints/satisfy.js';
import type { Estimates } from './cost/estimates.js';
import type { Duties } from './duties.js';
import { Faults } from './faults.js';
import type { Layout, Relay } from './layout.js';
import { conversationCause } from './pins/conversations.js';
import type { Pins } from './pins/pins.js';
import type { Cause } from './pins/ties.js';
import type { Sites } from './placement.js';
import type { Routes } from './routing/routes.js';

/** A partner call that could not simply be handed to its partner's site. */
export interface Pin {
  readonly activity: string;
  readonly span?: Span;
  readonly reason: Cause['reason'];
  readonly explanation: string;
  /** The call is still made at its partner's site, by a relay. */
  readonly relayed: boolean;
}

/** All that code generation needs to know, with no XML in it. */
export interface Plan {
  readonly layout: Layout;
  readonly routes: Routes;
  readonly duties: Duties;
  readonly faults: Faults;
  readonly pins: readonly Pin[];
  readonly rules: Rules;
}

export interface PlanOptions {
  readonly settings: Settings;
  readonly sites: Sites;
  readonly estimates: Estimates;
  /** What the target raises for a call that fails without a declared fault. */
  readonly engineFaults: readonly QName[];
  /** Whether the branches of a parallel forEach can each wait for the same operation on the target. */
  readonly waitsInBranches?: boolean;
}

function listPins({ statements }: Analysis, { ties }: Pins, layout: Layout, sites: Sites): Pin[] {
  const relays = new Map<Statement, Relay>(layout.relays.map((each) => [each.call, each]));
  return statements.flatMap((call) => {
    if (!is(call, 'invoke')) return [];
    const cause = relays.get(call)?.conversation ? conversationCause(call) : ties.causeOf(call);
    if (!cause) return [];
    if (layout.partitionOf(call).site === sites.ofPartner(call.activity.partnerLink)) return [];
    const { reason, source } = cause;
    const line = source.activity.span ? `, line ${source.activity.span.line}` : '';
    const explanation = cause.explanation + (source === call ? '' : ` (${describe(source)}${line})`);
    const { name, operation, span } = call.activity;
    return [{ activity: name ?? operation, span, reason, explanation, relayed: relays.has(call) }];
  });
}

/** The slots that the settings' request id is made of. */
function keyOf({ opening, slots }: Analysis, { requestId }: Settings): Slot[] {
  return (requestId ? expressionFacts(requestId).reads : []).flatMap(({ variable: name, part }) => {
    const variable = opening.statement?.environment.variable(name);
    return variable ? slots.of({ variable, part }) : [];
  });
}

export function plan(analysis: Analysis, { settings, engineFaults, ...options }: PlanOptions): Result<Plan> {
  const { sites } = options;
  const faults = new Faults(analysis, engineFaults);
  const { value: rules, diagnostics } = bindRules(analysis, settings, sites, faults);
  if (!rules) return { diagnostics };
  const solved = satisfy({ ...options, analysis, faults, rules, key: keyOf(analysis, settings) });
  if (!solved.value) return { diagnostics: solved.diagnostics };
  const { pins, ...routed } = solved.value;
  return { value: { ...routed, faults, rules, pins: listPins(analysis, pins, routed.layout, sites) }, diagnostics: [] };
}
