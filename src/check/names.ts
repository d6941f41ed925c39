import type { Activity, Process } from '../bpel/ast.js';
import { expressionsOf, specsOf } from '../bpel/expressions.js';
import { partsOf } from '../bpel/lookup.js';
import { descendants, isHandlerRole } from '../bpel/walk.js';
import { expressionFacts, type Reference } from '../bpel/xpath/facts.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import type { Span } from '../diagnostics/span.js';
import { entryOf } from '../util/collections.js';
import type { SiteDefinitions } from './site.js';
import type { MessageActivity, CheckedPartition } from './unit.js';

interface Unresolved {
  readonly what: string;
  readonly span?: Span;
}

const unresolved = (what: string, span: Span | undefined): Unresolved[] => [{ what, span }];

const unresolvedIn = (unit: CheckedPartition): Unresolved[] => [
  ...unit.exchanges.flatMap(checkExchange),
  ...unit.activities.flatMap((each) => checkActivity(unit, each)),
];

/** Every name in a partition is declared. Where the original has the same mistake, which its engine may allow, it is no damage. */
export function checkNames(units: readonly CheckedPartition[], readOriginal: () => Process | undefined): Diagnostic[] {
  const inherited = new Map<SiteDefinitions, ReadonlySet<string>>();
  const inheritedAt = (unit: CheckedPartition) =>
    entryOf(inherited, unit.site, () => {
      const original = readOriginal();
      return new Set(original && unresolvedIn(unit.replacedBy(original)).map(({ what }) => what));
    });
  return units.flatMap((unit) =>
    unresolvedIn(unit).map(({ what, span }) =>
      diagnostic(
        inheritedAt(unit).has(what) ? 'inherited-mistake' : 'unresolved-name',
        { partition: unit.name, what },
        span,
      ),
    ),
  );
}

function checkExchange({
  unit,
  node,
  environment,
  role,
  link,
  portType,
  operation,
  payloads,
}: MessageActivity): Unresolved[] {
  const { definitions } = unit.site;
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

function checkActivity(unit: CheckedPartition, activity: Activity): Unresolved[] {
  const environment = unit.within(activity);
  const checkReference = ({ variable: name, part }: Reference, span = activity.span): Unresolved[] => {
    const variable = environment.variable(name);
    // Before 2.0 a variable's name may have a dot.
    if (!variable) return environment.variable(`${name}.${part}`) ? [] : unresolved(`variable ${name}`, span);
    const parts = partsOf(unit.site.definitions, variable.type);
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
      unit.names.at(activity).link(link) ? [] : unresolved(`link ${link}`, span),
    ),
    ...(activity.kind === 'compensate' ? checkTarget(unit, activity, activity.target) : []),
  ];
}

function checkTarget(unit: CheckedPartition, compensate: Activity, target: string | undefined): Unresolved[] {
  if (target === undefined) return [];
  const owner = [...unit.around(compensate)].find(({ role }) => isHandlerRole(role))?.parent;
  const isThere =
    owner && descendants(owner).some(({ kind, name }) => name === target && /^(scope|invoke)$/.test(kind));
  return isThere ? [] : unresolved(`scope ${target} to compensate`, compensate.span);
}
