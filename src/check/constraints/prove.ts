import { chain } from '../../analysis/statements.js';
import { causeSavedIn, withholdsText } from '../../bpel/fault-causes.js';
import { allowsPartner, allowsSite, type DataRule, ruleSubjectOf } from '../../config/data-rules.js';
import type { Manifest } from '../../config/manifest.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import type { Span } from '../../diagnostics/span.js';
import { distinct, entryOf } from '../../util/collections.js';
import type { CheckedPartition } from '../partition.js';
import type { FlowNode } from './graph.js';
import { DataFlowAnalysis } from './flows.js';

type Constraints = NonNullable<Manifest['constraints']>;

interface PathStep {
  readonly node: FlowNode;
  readonly span?: Span;
  readonly previous?: PathStep;
}

/** Checks the constraints on the built files. It shares none of the compiler's data flow analysis. */
export function checkConstraints(
  { constraints, rootSite }: Manifest,
  partitions: readonly CheckedPartition[],
): Diagnostic[] {
  if (!constraints) return [];
  const flows = constraints.data.length > 0 && new DataFlowAnalysis(partitions);
  return [
    ...(flows
      ? constraints.data.flatMap((rule) => [
          ...checkData(rule, flows, constraints, rootSite),
          ...checkFaultTexts(rule, flows, partitions),
        ])
      : []),
    ...checkPlacement(constraints, partitions),
  ];
}

/** Reports each forbidden site that the data reaches, with the shortest path to it. */
function checkData(
  rule: DataRule,
  { sources, graph }: DataFlowAnalysis,
  { partners }: Constraints,
  rootSite: string,
): Diagnostic[] {
  const reached = new Map<FlowNode, PathStep>();
  const findings = new Map<string, Diagnostic>();
  function report(site: string, how: string, step: PathStep, span = step.span): void {
    entryOf(findings, site, () => ({
      ...diagnostic(
        'constraint-broken',
        { cause: `data from ${ruleSubjectOf(rule)} reaches the site ${site} ${how}` },
        span,
      ),
      related: chain(step, ({ previous }) => previous)
        .reverse()
        .map((each) => ({ span: each.span, message: `puts it in ${each.node.name}.` })),
    }));
  }

  for (const { partner, variable, part, span, nodes: first } of sources) {
    const isNamed = variable?.name === rule.variable && (rule.part === undefined || (part ?? rule.part) === rule.part);
    if (rule.partner === undefined ? isNamed : partner === rule.partner)
      for (const node of first) entryOf(reached, node, () => ({ node, span }));
  }
  for (const [{ home, name, edges }, previous] of reached) {
    for (const partition of typeof home === 'string' ? (graph.receivers.get(home) ?? []) : [home])
      if (!allowsSite(rule, partition.entry.site)) report(partition.entry.site, `in ${name}`, previous);
    for (const { to, span, partner } of edges) {
      const end = partners.find(({ partnerLink }) => partnerLink === partner);
      if (end && !allowsPartner(rule, end, rootSite))
        report(allowsSite(rule, end.site) ? rootSite : end.site, `in a message to ${partner}`, previous, span);
      if (partner === undefined || rule.through?.includes(partner))
        for (const node of to) entryOf(reached, node, () => ({ node, span, previous }));
    }
  }
  return [...findings.values()];
}

/** A fault's text may quote any data that its site is allowed to hold. */
function checkFaultTexts(
  rule: DataRule,
  { graph }: DataFlowAnalysis,
  partitions: readonly CheckedPartition[],
): Diagnostic[] {
  return partitions
    .filter(({ entry }) => allowsSite(rule, entry.site))
    .flatMap((partition) => {
      const leaks = partition.activities.flatMap((activity) => {
        const saved = withholdsText(activity) ? undefined : causeSavedIn(activity);
        const message = saved === undefined ? undefined : partition.within(activity).variable(saved)?.type.name;
        const receiver = [...((message && graph.receivers.get(message)) ?? [])].find(
          ({ entry }) => !allowsSite(rule, entry.site),
        );
        return receiver ? [{ site: receiver.entry.site, span: activity.span }] : [];
      });
      return leaks.slice(0, 1).map(({ site, span }) => {
        const cause = `the text of a fault, which may quote data from ${ruleSubjectOf(rule)}, reaches the site ${site}`;
        return diagnostic('constraint-broken', { cause }, span);
      });
    });
}

/** Generated code may repeat or replace these, or wait for them in two places. */
const UNPLACED_KINDS = /^(sequence|receive|pick|compensate)$/;

function checkPlacement({ pin, together, apart }: Constraints, partitions: readonly CheckedPartition[]): Diagnostic[] {
  const places = new Map<string | undefined, { site: string; name?: string; span?: Span }[]>();
  for (const { entry, activities } of partitions)
    for (const { kind, name, span } of activities)
      if (!UNPLACED_KINDS.test(kind)) entryOf(places, name, () => []).push({ site: entry.site, name, span });
  const placesOf = ({ activities }: { activities: readonly string[] }) =>
    activities.flatMap((name) => places.get(name) ?? []);
  const broken = (cause: string, span?: Span): Diagnostic => diagnostic('constraint-broken', { cause }, span);

  return [
    ...pin.flatMap((group) =>
      placesOf(group)
        .filter(({ site }) => site !== group.site)
        .map(({ name, site, span }) =>
          broken(`${name} is pinned at the site ${group.site}, and runs at ${site}`, span),
        ),
    ),
    ...together.flatMap((groups) => {
      const all = groups.flatMap(placesOf);
      const stray = all.find(({ site }) => site !== all[0]?.site);
      return stray ? broken(`${stray.name} runs at the site ${stray.site}, away from ${all[0]?.name}`, stray.span) : [];
    }),
    ...apart.flatMap((groups) =>
      groups.flatMap((one, i) => {
        const taken = distinct(
          groups
            .slice(0, i)
            .flatMap(placesOf)
            .map(({ site }) => site),
        );
        const stray = placesOf(one).find(({ site }) => taken.includes(site));
        return stray
          ? broken(`${stray.name} shares the site ${stray.site} with what it must be apart from`, stray.span)
          : [];
      }),
    ),
  ];
}
