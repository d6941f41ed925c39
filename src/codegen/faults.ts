import type { Activity, Copy, Expression, Scope, Variable, VariableSpec } from '../bpel/ast.js';
import { assign, copy } from '../bpel/builders.js';
import { withSavedCause } from '../bpel/fault-causes.js';
import { PROTOCOL_NS } from '../bpel/namespaces.js';
import { scopeAround } from '../bpel/walk.js';
import { type Channel, type FaultCase, faultsOn, NO_FAULT } from '../protocol/channel.js';
import { FaultCode, UNKNOWN_CASE } from '../topology/fault-code.js';
import type { Catches } from '../topology/ir.js';
import { qname } from '../xml/qname.js';
import type { Emitter } from './emitter.js';
import type { Envelope } from './envelope.js';

export const putNoFault = (envelope: Envelope): Copy => envelope.put('fault', `'${NO_FAULT}'`);

export const hasFault = ({ xpath }: Emitter, envelope: Envelope): Expression =>
  xpath.of(`${envelope.path('fault')} != '${NO_FAULT}'`);

/** A copy for each piece of a fault's data, between its variable and the field that carries it. */
const copiesOf = (code: FaultCode, fault: FaultCase, write: (field: string, piece: VariableSpec) => Copy): Copy[] =>
  fault.data?.pieces.map(({ part, field }) =>
    write(field, { kind: 'variable', variable: code.variableOf(fault)!, part }),
  ) ?? [];

/** The inserted catch handlers: they put whatever fault leaves `work` into a message, with its name and data. */
export function catchInto(
  { xpath, context }: Emitter,
  envelope: Envelope,
  { cases, withholdsText }: Catches,
  work: Activity,
): Scope {
  const code = new FaultCode(xpath, 'caught');
  const record = (fault: FaultCase): Activity => {
    const operations = [
      envelope.put('fault', `'${fault.id}'`),
      ...copiesOf(code, fault, (field, piece) => envelope.put(field, piece)),
    ];
    return withSavedCause({ kind: 'assign', operations }, envelope.name, withholdsText);
  };
  const handlers = context.shared.of(
    ['catch', withholdsText, ...envelope.identity, ...cases.flatMap(({ caught, sent }) => [caught, sent])],
    {
      catches: cases.map(({ caught, sent }) => code.catch(caught, record(sent))),
      catchAll: { activity: record(UNKNOWN_CASE) },
    },
  );
  const variables = xpath.dialect === '1.1' ? code.variables(cases.map(({ caught }) => caught)) : [];
  return scopeAround(work, {
    comment: 'The catches note any fault, so that a message can carry it.',
    variables,
    ...handlers,
  });
}

/** Throws the fault that a message brought, for the engine to handle as if it had arisen here. */
export function throwFrom(
  { xpath, context }: Emitter,
  channel: Channel,
  envelope: Envelope,
): { variables: readonly Variable[]; activity: Activity } {
  const [code, faults] = [new FaultCode(xpath, 'thrown'), faultsOn(channel)];
  const restore = (fault: FaultCase) =>
    assign(copiesOf(code, fault, (field, piece) => copy(envelope.field(field), piece)));
  return context.shared.of(['throw', ...envelope.identity, ...faults], {
    variables: code.variables(faults),
    activity: code.throwOneOf(faults, envelope.name, (id) => envelope.is('fault', id), restore),
  });
}

/** Runs `activity` as a fault handler, which nothing can terminate once it has begun. */
export function shield({ xpath }: Emitter, activity: Activity): Scope {
  const faultName = qname(PROTOCOL_NS, 'shield');
  return scopeAround({ kind: 'throw', name: xpath.name('shield'), faultName }, { catches: [{ faultName, activity }] });
}
