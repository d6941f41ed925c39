import { type Analysis, analyse } from '../../analysis/analyse.js';
import { hasLinkEnds } from '../../analysis/normalise.js';
import { is, type Statement } from '../../analysis/statements.js';
import type { Activity } from '../../bpel/ast.js';
import { sequence } from '../../bpel/builders.js';
import type { Project } from '../../bpel/definitions.js';
import { type Settings, siteOf } from '../../config/settings.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import { assignedLinks, partnerLinkOf } from '../calls.js';
import { policyScopeAround } from '../pins/policy-scopes.js';
import { type Fork, findForks } from './forks.js';
import { splice } from './splice.js';

function findStrays({ statements }: Analysis, { sideEffectFree, locate }: Settings): Diagnostic[] {
  const calls = statements.flatMap((each) => (is(each, 'invoke') ? [each.activity] : []));
  return [...(sideEffectFree ?? [])].flatMap(([link, operations]) => {
    const stray = (what: string, name: string, known: string[], ...path: number[]): Diagnostic[] =>
      known.includes(name)
        ? []
        : [
            diagnostic(
              'unused-setting',
              { what, name, guess: didYouMean(name, known) },
              locate(['sideEffectFree', link, ...path]),
            ),
          ];
    const called = calls.flatMap(({ partnerLink, operation }) => (partnerLink === link ? [operation] : []));
    return called.length === 0
      ? stray(
          'call to the partner',
          link,
          calls.map(({ partnerLink }) => partnerLink),
        )
      : operations.flatMap((operation, i) => stray('call of the operation', operation, called, i));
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

  const replacements = new Map<Activity, () => Activity[]>();
  function replace({ steps, before, legs }: Fork): void {
    const activities = legs.map((leg) => sequence(leg.map(({ activity }) => activity)));
    const comment = 'These calls are declared free of side effects, so they run side by side.';
    const flow: Activity = { kind: 'flow', links: [], activities, comment };
    const all = [...before.map(({ activity }) => activity), flow];
    steps.forEach(({ activity }, i) => replacements.set(activity, () => (i === 0 ? all : [])));
  }
  const isOpaque = statements.some((each) => footprintOf(each).unknown);
  for (const statement of isOpaque ? [] : statements.filter((each) => is(each, 'sequence')))
    findForks(analysis, statement.children, mayMove, (link) => siteOf(settings, link)).forEach(replace);

  const value = replacements.size > 0 ? { ...project, process: splice(analysis.process, replacements) } : project;
  return { value, diagnostics: findStrays(analysis, settings) };
}
