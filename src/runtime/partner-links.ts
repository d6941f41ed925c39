import type { Activity, Messaging, PartnerLink } from '../bpel/ast.js';
import type { Binding, Port, Project } from '../bpel/definitions.js';
import { operationOf, type PartnerRole, portFor, portTypeOf } from '../bpel/lookup.js';
import { type LexicalEnvironment, resolveNames } from '../bpel/resolve.js';
import { descendants } from '../bpel/walk.js';
import { type OperationContract, contractOf } from './soap/contract.js';

/** For each partner link, the first activity that uses each operation of one role. */
export function operationsUsedBy({ process, definitions }: Project, role: PartnerRole): Map<PartnerLink, Messaging[]> {
  const names = resolveNames(process, definitions);
  const usesIn = (activity: Activity): (readonly [Messaging, LexicalEnvironment])[] => {
    if (activity.kind === (role === 'myRole' ? 'receive' : 'invoke')) return [[activity, names.at(activity)]];
    if (role === 'partnerRole') return [];
    if (activity.kind === 'pick') return activity.onMessages.map((each) => [each, names.at(activity)]);
    if (activity.kind !== 'scope') return [];
    return activity.onEvents.map((each) => [
      each,
      names.inside(each.activity.kind === 'scope' ? each.activity : activity),
    ]);
  };
  const found = new Map<PartnerLink, Messaging[]>();
  for (const [use, environment] of descendants(process.scope).flatMap(usesIn)) {
    const link = environment.partnerLink(use.partnerLink);
    const known = (link && found.get(link)) ?? [];
    if (link && !known.some(({ operation }) => operation === use.operation)) found.set(link, [...known, use]);
  }
  return found;
}

export const isInterSiteLink = (
  { prefix }: { readonly prefix?: string },
  { name }: { readonly name: string },
): boolean => prefix !== undefined && name.startsWith(prefix);

export interface SoapPort {
  readonly port: Port;
  readonly binding: Binding;
}

export function soapPortFor(project: Project, link: PartnerLink, role: PartnerRole): SoapPort | undefined {
  const found = portFor(project, link, role);
  return found?.binding.protocol === 'other' ? undefined : found;
}

export function contractFor(
  { definitions }: Project,
  [link, role]: readonly [PartnerLink, PartnerRole],
  name: string,
  binding: Binding | undefined,
): OperationContract | undefined {
  const portType = portTypeOf(definitions, link, role);
  const operation = operationOf(definitions, link, role, name);
  return portType && operation && contractOf(definitions, portType.name, operation, binding);
}

export const httpUrl = (address: string | undefined): URL | undefined =>
  address !== undefined && /^\s*https?:\/\//i.test(address) && URL.canParse(address) ? new URL(address) : undefined;
