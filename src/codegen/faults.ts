import type { Activity, Copy, Expression, Scope, VariableSpec } from '../bpel/ast.js';
import { assign, copy } from '../bpel/builders.js';
import { withSavedCause } from '../bpel/fault-causes.js';
import { PROTOCOL_NS } from '../bpel/namespaces.js';
import { scopeAround } from '../bpel/walk.js';
import { type FaultCase, faultsOn, NO_FAULT } from '../protocol/channel.js';
import { FaultWriter, UNKNOWN_CASE } from '../topology/fault-writer.js';
import type { Catches } from '../topology/ir.js';
import { entryOf } from '../util/collections.js';
import { qname } from '../xml/qname.js';
import type { Emitter } from './emitter.js';
import type { MessageVariable } from './message.js';

export const putNoFault = (message: MessageVariable): Copy => message.put('fault', `'${NO_FAULT}'`);
export const hasFault = (message: MessageVariable): Expression => message.is('fault', NO_FAULT, '!=');

/** Reuses an equal subtree from an earlier partition, to save memory in large topologies. */
const shared = <T>({ context }: Emitter, message: MessageVariable, key: readonly unknown[], code: () => T): T =>
  entryOf(context.shared, `${message.path('fault')} ${key}`, code) as T;

/** A copy for each piece of a fault's data, between its variable and the field that carries it. */
const copiesOf = (code: FaultWriter, fault: FaultCase, write: (field: string, piece: VariableSpec) => Copy): Copy[] =>
  fault.data?.pieces.map(({ part, field }) =>
    write(field, { kind: 'variable', variable: code.variableOf(fault)!, part }),
  ) ?? [];

/** The inserted catch handlers: they put whatever fault leaves `work` into a message, with its name and data. */
export function catchInto(emitter: Emitter, message: MessageVariable, catches: Catches, work: Activity): Scope {
  const [code, { cases, withholdsText }] = [new FaultWriter(emitter.xpath, 'caught'), catches];
  const record = (fault: FaultCase): Activity => {
    const operations = [message.put('fault', `'${fault.id}'`), ...copiesOf(code, fault, message.put.bind(message))];
    return withSavedCause({ kind: 'assign', operations }, message.name, withholdsText);
  };
  const key = [withholdsText, cases.map(({ caught, sent }) => [caught.id, sent.id])];
  const handlers = shared(emitter, message, key, () => ({
    catches: cases.map(({ caught, sent }) => code.catch(caught, record(sent))),
    catchAll: { activity: record(UNKNOWN_CASE) },
  }));
  for (const { field } of [{ field: 'fault' }, ...cases.flatMap(({ sent }) => sent.data?.pieces ?? [])])
    message.include(field);
  const variables = emitter.xpath.dialect === '1.1' ? code.variables(cases.map(({ caught }) => caught)) : [];
  return scopeAround(work, {
    comment: 'The catches note any fault, so that a message can carry it.',
    variables,
    ...handlers,
  });
}

/** Throws the fault that a message brought, for the engine to handle as if it had arisen here. */
export function throwFrom(emitter: Emitter, message: MessageVariable): Activity {
  const [code, faults] = [new FaultWriter(emitter.xpath, 'thrown'), faultsOn(message.channel)];
  const restore = (fault: FaultCase) => assign(copiesOf(code, fault, (field, to) => copy(message.field(field), to)));
  emitter.declare(...code.variables(faults));
  const throwing = () => code.throwOneOf(faults, message.name, (id) => message.is('fault', id), restore);
  return shared(emitter, message, ['throw', faults.map(({ id }) => id)], throwing);
}

/** Runs `activity` as a fault handler, which nothing can terminate once it has begun. */
export function shield({ xpath }: Emitter, activity: Activity): Scope {
  const faultName = qname(PROTOCOL_NS, 'shield');
  return scopeAround({ kind: 'throw', name: xpath.name('shield'), faultName }, { catches: [{ faultName, activity }] });
}
