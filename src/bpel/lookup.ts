import type { QName } from '../xml/qname.js';
import type { DataType, Messaging, PartnerLink } from './ast.js';
import type { Binding, Definitions, Operation, Part, Port, PortType, Project, PropertyAlias } from './definitions.js';
import { substitutionChain } from './substitution.js';

export type PartnerRole = 'myRole' | 'partnerRole';

export function portTypeOf(
  definitions: Definitions,
  partnerLink: PartnerLink,
  role: PartnerRole,
): PortType | undefined {
  const roleName = partnerLink[role];
  if (roleName === undefined) return undefined;
  const name = definitions.partnerLinkTypes.get(partnerLink.partnerLinkType)?.roles.get(roleName);
  return name && definitions.portTypes.get(name);
}

export const operationOf = (
  definitions: Definitions,
  partnerLink: PartnerLink,
  role: PartnerRole,
  operationName: string,
): Operation | undefined =>
  portTypeOf(definitions, partnerLink, role)?.operations.find(({ name }) => name === operationName);

/** An activity's operation. Where its link is not declared or lacks the role, the port type that it states is used. */
export function operationUsed(
  definitions: Definitions,
  link: PartnerLink | undefined,
  role: PartnerRole,
  { portType: stated, operation }: Messaging,
): Operation | undefined {
  const portType = (link && portTypeOf(definitions, link, role)) ?? (stated && definitions.portTypes.get(stated));
  return portType?.operations.find(({ name }) => name === operation);
}

const PROTOCOLS: readonly Binding['protocol'][] = ['soap11', 'soap12', 'other'];

/** The first port that offers a port type: by SOAP 1.1 if any does, else by SOAP 1.2, else in any way. */
export function portOf(definitions: Definitions, portType: QName): { port: Port; binding: Binding } | undefined {
  const offers = definitions.ports.flatMap((port) => {
    const binding = definitions.bindings.get(port.binding);
    return binding?.portType === portType ? [{ port, binding }] : [];
  });
  return offers.sort((a, b) => PROTOCOLS.indexOf(a.binding.protocol) - PROTOCOLS.indexOf(b.binding.protocol))[0];
}

/** The port of one role of a partner link: the one that the project's descriptor binds it to, or else `portOf`. */
export function portFor(
  { definitions, endpoints }: Project,
  partnerLink: PartnerLink,
  role: PartnerRole,
): { port: Port; binding: Binding } | undefined {
  const portType = portTypeOf(definitions, partnerLink, role)?.name;
  if (!portType) return undefined;
  const bound = endpoints?.find((each) => each.partnerLink === partnerLink.name && each.role === role);
  const ports = definitions.ports.filter(
    ({ service, name }) => service === bound?.service && name === (bound.port ?? name),
  );
  const found = portOf({ ...definitions, ports }, portType) ?? portOf(definitions, portType);
  return found && bound?.address ? { ...found, port: { ...found.port, address: bound.address } } : found;
}

export const sameType = (a: DataType, b: DataType): boolean => a.kind === b.kind && a.name === b.name;

export const aliasOf = (definitions: Definitions, property: QName, type: DataType): PropertyAlias | undefined =>
  definitions.aliases.find((alias) => alias.property === property && sameType(alias.on, type));

/** The parts of a message type. Undefined for any other type, and for a message whose definition is missing. */
export const partsOf = (definitions: Definitions, type: DataType): readonly Part[] | undefined =>
  type.kind === 'message' ? definitions.messages.get(type.name)?.parts : undefined;

export const hasPart = (definitions: Definitions, type: DataType | undefined, part: string): boolean =>
  Boolean(type && partsOf(definitions, type)?.some(({ name }) => name === part));

const optionalParts = new WeakMap<Definitions['bindings'], ReadonlyMap<QName, ReadonlySet<string>>>();

function findOptionalParts({ bindings, portTypes, messages }: Definitions): Map<QName, Set<string>> {
  const found = new Map<QName, Set<string>>();
  for (const binding of bindings.values())
    for (const bound of binding.operations)
      for (const side of ['input', 'output'] as const) {
        const message = portTypes.get(binding.portType)?.operations.find(({ name }) => name === bound.name)?.[side];
        const { bodyParts, headers = [] } = bound[side] ?? {};
        const isHeader = (part: string): boolean =>
          headers.some((each) => each.message === message && each.part === part);
        for (const { name } of (message && messages.get(message)?.parts) ?? [])
          if (message && (bodyParts ? !bodyParts.includes(name) : isHeader(name)))
            found.set(message, (found.get(message) ?? new Set<string>()).add(name));
      }
  return found;
}

/** The parts that a sender may leave out, because some binding keeps them out of the SOAP body. */
export function optionalPartsOf(definitions: Definitions, type: DataType): ReadonlySet<string> | undefined {
  if (!optionalParts.has(definitions.bindings)) optionalParts.set(definitions.bindings, findOptionalParts(definitions));
  return type.kind === 'message' ? optionalParts.get(definitions.bindings)?.get(type.name) : undefined;
}

/**
 * A key that is equal for types that one catch may match. A message whose only part is an element counts as that
 * element, and an element counts as the head of its substitution group.
 */
export function faultDataKey(definitions: Definitions, type: DataType): string {
  const [first, second] = partsOf(definitions, type) ?? [];
  const { kind, name } = first?.type.kind === 'element' && !second ? first.type : type;
  return `${kind} ${kind === 'element' ? substitutionChain(definitions, name).at(-1) : name}`;
}

/** Whether such a catch takes the data of a fault that no operation declares, which is named after its element. */
export const takesUndeclared = (definitions: Definitions, name: QName | undefined, type: DataType): boolean =>
  type.kind === 'element' && (name === undefined || substitutionChain(definitions, name).includes(type.name));

/** Whether a message has anything in it, as far as is known. */
export const hasContent = (definitions: Definitions, message: QName | undefined): boolean =>
  message !== undefined && definitions.messages.get(message)?.parts.length !== 0;
