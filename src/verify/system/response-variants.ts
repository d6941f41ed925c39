import type { DataType, Messaging } from '../../bpel/ast.js';
import type { BoundMessage, Project } from '../../bpel/definitions.js';
import { type PartnerRole, portFor } from '../../bpel/lookup.js';
import { BPEL_NS } from '../../bpel/namespaces.js';
import type { ProgramNode } from '../../machine/index.js';
import { lookUp, type SymbolTable } from '../../machine/program/symbol-table.js';
import type { CatchPlan, Receiver } from '../../machine/program/program.js';
import { CALL_FAULTS } from '../../recovery/policies/classify.js';
import { namespaceOf, type QName } from '../../xml/qname.js';

/** One form that a partner's answer, or a message from outside, may take. */
export interface ResponseVariant {
  readonly fault?: QName;
  readonly type?: DataType;
  readonly isUndeclared?: true;
  /** The parts that the sender leaves out. */
  readonly absent?: readonly string[];
}

/** A partner's fault that neither its WSDL nor any catch names. */
export const UNDECLARED_FAULT: QName = '{urn:bpel-partition:verify}undeclaredFault';

export const messageType = (name: QName | undefined): DataType => ({ kind: 'message', name: name ?? '{}' });

/** The whole message, and the message without each set of its optional parts. */
export const formsOfMessage = (project: Project, { names, inbound, payload }: Receiver): ResponseVariant[] => [
  {},
  ...omissions(optionalParts(project, names, inbound, 'myRole', payload.type)).map((absent) => ({ absent })),
];

/** The reply in each form, each declared fault, a fault that nobody names, and each other fault that a catch asks for. */
export function responsesTo(project: Project, invoke: ProgramNode): ResponseVariant[] {
  const { operation, received } = invoke.sender!;
  if (!received) {
    // A one-way call has no fault of its partner's, but the engine may say how it failed.
    const failures = catchesAround(invoke).flatMap(({ clause: { faultName: fault } }) =>
      fault && CALL_FAULTS.has(fault) ? { fault, isUndeclared: true as const } : [],
    );
    return [{}, { fault: UNDECLARED_FAULT }, ...failures];
  }
  const reply = { type: messageType(received.type) };
  const optional = optionalParts(project, invoke.names, invoke.activity as Messaging, 'partnerRole', received.type);
  const replies = [reply, ...omissions(optional).map((absent) => ({ ...reply, absent }))];
  const declared = (operation?.faults ?? []).map(({ name, message }) => ({ fault: name, type: messageType(message) }));
  const variants: ResponseVariant[] = [...replies, ...declared, { fault: UNDECLARED_FAULT }];
  for (const { clause, variable } of catchesAround(invoke)) {
    const { faultName: fault = UNDECLARED_FAULT } = clause;
    if (Object.values(BPEL_NS).includes(namespaceOf(fault)) || declared.some((each) => each.fault === fault)) continue;
    // Only a declared fault has a message type. The data of any other is an element.
    const type = variable?.type.kind === 'element' || !operation ? variable?.type : undefined;
    if (type || clause.faultName) variants.push({ fault, type, isUndeclared: true });
  }
  return variants;
}

/** The engine refuses a message that lacks a part of its SOAP body. Any other part may be missing. */
function optionalParts(
  project: Project,
  names: SymbolTable,
  { partnerLink, operation }: Messaging,
  role: PartnerRole,
  message: QName | undefined,
): string[] {
  const { messages, ports, bindings } = project.definitions;
  const link = lookUp(names, 'partnerLink', partnerLink)?.declaration;
  const own = link && portFor(project, link, role);
  if (!own || !message) return [];
  // The engine serves a port of the same service for the other version of SOAP too.
  const served = role === 'myRole' ? ports.filter(({ service }) => service === own.port.service) : [];
  const twins = served
    .flatMap(({ binding }) => bindings.get(binding) ?? [])
    .filter(({ portType, protocol }) => portType === own.binding.portType && protocol !== own.binding.protocol);
  const forms = [own.binding, ...twins]
    .filter(({ protocol }) => protocol !== 'other')
    .map(({ operations }) => operations.find(({ name }) => name === operation))
    .flatMap((bound) => bound?.[role === 'myRole' ? 'input' : 'output'] ?? []);
  const isInBody = (part: string, { bodyParts, headers }: BoundMessage) =>
    bodyParts?.includes(part) ?? !headers.some((header) => header.message === message && header.part === part);
  const parts = messages.get(message)?.parts.map(({ name }) => name) ?? [];
  return parts.filter((part) => forms.some((form) => !isInBody(part, form)));
}

const MAX_PARTS_COMBINED = 4;

/** Every set of the parts but the empty one. Of many parts: each alone, all but each, and all. */
function omissions(parts: readonly string[]): (readonly string[])[] {
  if (parts.length > MAX_PARTS_COMBINED)
    return [...parts.flatMap((part) => [[part], parts.filter((other) => other !== part)]), parts];
  return parts.reduce<string[][]>((sets, part) => [...sets, ...sets.map((set) => [...set, part])], [[]]).slice(1);
}

/** A scope catches nothing from its own handlers, nor from the compensation that they start. Scopes inside those may. */
function catchesAround(invoke: ProgramNode): CatchPlan[] {
  const catches: CatchPlan[] = [];
  let compensator: number | undefined;
  for (let inner = invoke; inner.parent; inner = inner.parent) {
    const { id, scope } = inner.parent;
    const handlers =
      inner.handlerOf === id || !scope ? [] : inner.parent.children.filter((each) => each.handlerOf === id);
    if (scope && inner.handlerOf !== id && compensator !== id) catches.push(...scope.catches);
    const isUndoing = compensator !== undefined;
    catches.push(...handlers.flatMap((each) => catchesOver(each, isUndoing ? PASSING_ON : ['rethrow']) ?? []));
    if (scope?.compensationHandler === inner) compensator = scope.installsIn;
  }
  return catches;
}

const PASSING_ON = ['rethrow', 'compensate'];

/** The catches around the activities of these kinds. Undefined where there are no such activities. */
function catchesOver({ activity, scope, children }: ProgramNode, kinds: readonly string[]): CatchPlan[] | undefined {
  if (kinds.includes(activity.kind)) return [];
  const inner = children.map((child) => catchesOver(child, kinds)).filter((each) => each !== undefined);
  return inner.length > 0 ? [...(scope?.catches ?? []), ...inner.flat()] : undefined;
}
