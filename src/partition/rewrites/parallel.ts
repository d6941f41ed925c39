import { analyse, type Analysis } from '../../analysis/analyse.js';
import { hasLinkEnds } from '../../analysis/normalise.js';
import type { Slot } from '../../analysis/slots.js';
import { is, type Statement } from '../../analysis/statements.js';
import type { Activity } from '../../bpel/ast.js';
import { sequence } from '../../bpel/builders.js';
import type { Project } from '../../bpel/definitions.js';
import { type Settings, siteOf } from '../../config/settings.js';
import type { Diagnostic } from '../../diagnostics/diagnostic.js';
import { warnIfUnknown } from '../../diagnostics/suggest.js';
import { entryOf, groupBy } from '../../util/collections.js';
import { assignedLinks, partnerLinkOf } from '../calls.js';
import { policyScopeAround } from '../pins/policy-scopes.js';
import { splice } from './splice.js';

/** Neighbours in a sequence, as they can also run: first `before`, then the legs side by side. */
interface Fork {
  readonly steps: readonly Statement[];
  readonly before: readonly Statement[];
  readonly legs: readonly (readonly Statement[])[];
}

/** Gathers steps for as long as each depends on the calls of one leg at most. A leg is known by its first call. */
class ForkBuilder {
  private readonly steps: Statement[] = [];
  private readonly needs = new Map<Statement, Statement[]>();
  private readonly legs = new Map<Statement, Statement>();
  private readonly writers = new Map<Slot, Statement>();
  private readonly readers = new Map<Slot, Statement[]>();

  constructor(private readonly analysis: Analysis) {}

  /** False if the step joins two legs. */
  add(step: Statement): boolean {
    const { reads, writes } = this.analysis.footprintOf(step);
    const needs = [
      ...[...reads, ...writes].flatMap((slot) => this.writers.get(slot) ?? []),
      ...writes.flatMap((slot) => this.readers.get(slot) ?? []),
    ];
    const [leg = step.hasCall ? step : undefined, another] = new Set(
      needs.flatMap((each) => this.legs.get(each) ?? []),
    );
    if (another) return false;
    if (leg) this.legs.set(step, leg);
    this.steps.push(step);
    this.needs.set(step, needs);
    for (const slot of reads) entryOf(this.readers, slot, () => []).push(step);
    for (const slot of writes) {
      this.writers.set(slot, step);
      this.readers.delete(slot);
    }
    return true;
  }

  /** Legs that begin at one site become one, since they can then share a partition. */
  close(siteOf: (link: string) => string): Fork[] {
    const steps = this.steps.slice(0, this.steps.findLastIndex(({ hasCall }) => hasCall) + 1);
    /** An assign that one leg alone needs goes with it. `null` stands for all. */
    const sites = new Map<Statement, string | null>();
    for (const step of steps.toReversed()) {
      const leg = this.legs.get(step);
      const site = leg && is(leg, 'invoke') ? siteOf(leg.activity.partnerLink) : (sites.get(step) ?? null);
      sites.set(step, site);
      for (const each of this.needs.get(step) ?? [])
        sites.set(each, [undefined, site].includes(sites.get(each)) ? site : null);
    }
    const bySite = groupBy(steps, (step) => sites.get(step));
    const legs = [...bySite].flatMap(([site, leg]) => (site === null ? [] : [leg]));
    return legs.length > 1 ? [{ steps, before: bySite.get(null) ?? [], legs }] : [];
  }
}

function findUnusedEntries({ statements }: Analysis, { sideEffectFree, locate }: Settings): Diagnostic[] {
  const calls = statements.flatMap((each) => (is(each, 'invoke') ? [each.activity] : []));
  const links = calls.map(({ partnerLink }) => partnerLink);
  return [...(sideEffectFree ?? [])].flatMap(([link, operations]) => {
    const path = ['sideEffectFree', link];
    const called = calls.flatMap(({ partnerLink, operation }) => (partnerLink === link ? [operation] : []));
    return called.length === 0
      ? warnIfUnknown('call to the partner', link, links, locate(path))
      : operations.flatMap((name, i) => warnIfUnknown('call of the operation', name, called, locate([...path, i])));
  });
}

/**
 * Puts calls that the settings declare free of side effects side by side, where they follow one another and share no
 * data. Nothing moves past any other call. A fault may now come sooner, so no handler may read what they write.
 */
export function runInParallel(project: Project, settings: Settings): { value: Project; diagnostics: Diagnostic[] } {
  const analysis = analyse(project);
  const { statements, footprintOf, live } = analysis;
  const assigned = assignedLinks(analysis);

  function mayMove(statement: Statement): boolean {
    const { activity } = statement;
    const { unknown, writes, endpoints, functions } = footprintOf(statement);
    const isFree =
      is(statement, 'invoke') &&
      statement.activity.correlations.length === 0 &&
      !assigned.has(partnerLinkOf(statement)) &&
      settings.sideEffectFree?.get(statement.activity.partnerLink)?.includes(statement.activity.operation);
    return (
      Boolean(isFree || activity.kind === 'assign') &&
      !(unknown || hasLinkEnds(activity) || endpoints.length + functions.length > 0) &&
      !(statement.exitOnStandardFault || policyScopeAround(statement)) &&
      !writes.some((slot) => live.onFaultIn(statement, slot))
    );
  }

  const replacements = new Map<Activity, Activity[]>();
  function replace({ steps, before, legs }: Fork): void {
    const activities = legs.map((leg) => sequence(leg.map(({ activity }) => activity)));
    const comment = 'These calls are declared free of side effects, so they run side by side.';
    const flow: Activity = { kind: 'flow', links: [], activities, comment };
    const all = [...before.map(({ activity }) => activity), flow];
    steps.forEach(({ activity }, i) => replacements.set(activity, i === 0 ? all : []));
  }
  const isOpaque = statements.some((each) => footprintOf(each).unknown);
  for (const { children } of isOpaque ? [] : statements.filter((each) => is(each, 'sequence'))) {
    const builders = [new ForkBuilder(analysis)];
    for (const step of children) {
      const moves = mayMove(step);
      if (moves && builders.at(-1)!.add(step)) continue;
      builders.push(new ForkBuilder(analysis));
      if (moves) builders.at(-1)!.add(step);
    }
    builders.flatMap((each) => each.close((link) => siteOf(settings, link))).forEach(replace);
  }

  const process =
    replacements.size > 0 && splice(analysis.process, (original, self) => replacements.get(original) ?? [self]);
  return { value: process ? { ...project, process } : project, diagnostics: findUnusedEntries(analysis, settings) };
}
