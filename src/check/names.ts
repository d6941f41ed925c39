import type { Activity, Process } from '../bpel/ast.js';
import { expressionsOf, specsOf } from '../bpel/expressions.js';
import { partsOf } from '../bpel/lookup.js';
import { descendants, isHandlerRole } from '../bpel/walk.js';
import { expressionFacts, type Reference } from '../bpel/xpath/facts.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import type { Span } from '../diagnostics/span.js';
import { entryOf } from '../util/collections.js';
import type { SiteDefinitions } from './site.js';
import type { MessageActivity, CheckedPartition } from './partition.js';

interface Unresolved {
  readonly what: string;
  readonly span?: Span;
}

const unresolved = (what: string, span: Span | undefined): Unresolved[] => [{ what, span }];

const unresolvedIn = (partition: CheckedPartition): Unresolved[] => [
  ...partition.exchanges.flatMap(checkExchange),
  ...partition.activities.flatMap((each) => checkActivity(partition, each)),
];

/** Checks that every name in a partition is declared. A mistake that the original also has is only a warning. */
export function checkNames(
  partitions: readonly CheckedPartition[],
  readOriginal: () => Process | undefined,
): Diagnostic[] {
  const inherited = new Map<SiteDefinitions, ReadonlySet<string>>();
  const inheritedAt = (partition: CheckedPartition) =>
    entryOf(inherited, partition.site, () => {
      const original = readOriginal();
      return new Set(original && unresolvedIn(partition.replacedBy(original)).map(({ what }) => what));
    });
  return partitions.flatMap((partition) =>
    unresolvedIn(partition).map(({ what, span }) =>
      diagnostic(
        inheritedAt(partition).has(what) ? 'inherited-mistake' : 'unresolved-name',
        { partition: partition.name, what },
        span,
      ),
    ),
  );
}

function checkExchange({
  partition,
  node,
  environment,
  role,
  link,
  portType,
  operation,
  payloads,
}: MessageActivity): Unresolved[] {
  const { definitions } = partition.site;
  const lacks = (what: string) => unresolved(what, node.span);
  const checkLink = () => {
    // Oracle's events come over no partner link.
    if (!link) return node.partnerLink ? lacks(`partner link ${node.partnerLink}`) : [];
    if (link[role] === undefined) return lacks(`${role} on the partner link ${link.name}`);
    if (!definitions.partnerLinkTypes.has(link.partnerLinkType)) return [];
    if (!portType) return lacks(`role ${link[role]} in the type of the partner link ${link.name}`);
    return operation || !definitions.portTypes.has(portType) ? [] : lacks(`operation ${node.operation} in ${portType}`);
  };
  return [
    ...checkLink(),
    ...payloads.flatMap(({ name, variable }) => (name === undefined || variable ? [] : lacks(`variable ${name}`))),
    ...node.correlations.flatMap(({ set }) => (environment.correlationSet(set) ? [] : lacks(`correlation set ${set}`))),
  ];
}

function checkActivity(partition: CheckedPartition, activity: Activity): Unresolved[] {
  const environment = partition.within(activity);
  const checkReference = ({ variable: name, part }: Reference, span = activity.span): Unresolved[] => {
    const variable = environment.variable(name);
    // Before 2.0 a variable's name may have a dot.
    if (!variable) return environment.variable(`${name}.${part}`) ? [] : unresolved(`variable ${name}`, span);
    const parts = partsOf(partition.site.definitions, variable.type);
    const isThere = part === undefined || !parts || parts.some((each) => each.name === part);
    return isThere ? [] : unresolved(`part ${part} in the variable ${name}`, span);
  };
  const named = [
    ...(activity.kind === 'throw' ? [activity.faultVariable] : activity.kind === 'validate' ? activity.variables : []),
    ...('catches' in activity ? (activity.catches ?? []) : []).map((each) =>
      each.faultType ? undefined : each.faultVariable,
    ),
    ...('toParts' in activity ? (activity.toParts ?? []) : []).map(({ variable }) => variable),
    ...('fromParts' in activity ? (activity.fromParts ?? []) : []).map(({ variable }) => variable),
  ];
  return [
    ...named.flatMap((variable) => (variable === undefined ? [] : checkReference({ variable }))),
    ...specsOf(activity).flatMap((spec) => {
      if (spec.kind === 'variable' || spec.kind === 'property') return checkReference(spec, spec.span);
      const isUnknownLink = spec.kind === 'partnerLink' && !environment.partnerLink(spec.partnerLink);
      return isUnknownLink ? unresolved(`partner link ${spec.partnerLink}`, spec.span) : [];
    }),
    ...expressionsOf(activity).flatMap((each) =>
      expressionFacts(each).reads.flatMap((read) => checkReference(read, each.span)),
    ),
    ...[...(activity.sources ?? []), ...(activity.targets ?? [])].flatMap(({ link, span }) =>
      partition.names.at(activity).link(link) ? [] : unresolved(`link ${link}`, span),
    ),
    ...(activity.kind === 'compensate' ? checkTarget(partition, activity, activity.target) : []),
  ];
}

function checkTarget(partition: CheckedPartition, compensate: Activity, target: string | undefined): Unresolved[] {
  if (target === undefined) return [];
  const owner = [...partition.around(compensate)].find(({ role }) => isHandlerRole(role))?.parent;
  const isThere =
    owner && descendants(owner).some(({ kind, name }) => name === target && /^(scope|invoke)$/.test(kind));
  return isThere ? [] : unresolved(`scope ${target} to compensate`, compensate.span);
}
