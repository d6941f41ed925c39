import type { Copy, Inbound, Invoke, Messaging, PartBinding, Reply } from '../../bpel/ast.js';
import type { Definitions, Operation } from '../../bpel/definitions.js';
import { operationUsed, type PartnerRole } from '../../bpel/lookup.js';
import { localOf, type QName } from '../../xml/qname.js';
import { MESSAGE_IN_TRANSIT } from '../evaluator.js';
import { lookUp, type SymbolTable } from './symbol-table.js';
import type { PayloadMapping, Sender } from './program.js';

export function findOperation(
  definitions: Definitions,
  names: SymbolTable,
  activity: Messaging,
  side: PartnerRole,
): Operation | undefined {
  return operationUsed(definitions, lookUp(names, 'partnerLink', activity.partnerLink)?.declaration, side, activity);
}

export function receivedPayload(definitions: Definitions, names: SymbolTable, inbound: Inbound): PayloadMapping {
  const type = findOperation(definitions, names, inbound, 'myRole')?.input;
  return payload(names, type, inbound.variable, inbound.fromParts?.map(fromPart));
}

export function planSender(definitions: Definitions, names: SymbolTable, activity: Invoke | Reply): Sender {
  const packing = activity.toParts?.map(toPart);
  if (activity.kind === 'reply') {
    const { faultName } = activity;
    const operation = findOperation(definitions, names, activity, 'myRole');
    const type = faultName
      ? operation?.faults.find(({ name }) => localOf(name) === localOf(faultName))?.message
      : operation?.output;
    return { operation, sent: payload(names, type, activity.variable, packing) };
  }
  const { inputVariable, outputVariable, fromParts } = activity;
  const operation = findOperation(definitions, names, activity, 'partnerRole');
  const answered = operation ? operation.output : (outputVariable ?? fromParts);
  return {
    operation,
    sent: payload(names, operation?.input, inputVariable, packing),
    received: answered ? payload(names, operation?.output, outputVariable, fromParts?.map(fromPart)) : undefined,
  };
}

function payload(
  names: SymbolTable,
  type: QName | undefined,
  variable?: string,
  copies?: readonly Copy[],
): PayloadMapping {
  const declared = variable === undefined ? undefined : lookUp(names, 'variable', variable)?.type;
  return { type: type ?? (declared?.kind === 'message' ? declared.name : undefined), variable, copies };
}

const fromPart = ({ part, variable, span }: PartBinding): Copy => ({
  kind: 'copy',
  from: { kind: 'variable', variable: MESSAGE_IN_TRANSIT, part },
  to: { kind: 'variable', variable },
  span,
});

const toPart = ({ part, variable, span }: PartBinding): Copy => ({
  kind: 'copy',
  from: { kind: 'variable', variable },
  to: { kind: 'variable', variable: MESSAGE_IN_TRANSIT, part },
  span,
});
