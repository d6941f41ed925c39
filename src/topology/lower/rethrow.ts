import type { Activity, Scope, Variable } from '../../bpel/ast.js';
import { sequence, simpleVariable } from '../../bpel/builders.js';
import { withSavedCause } from '../../bpel/fault-causes.js';
import { scopeAround } from '../../bpel/walk.js';
import type { FaultSignature } from '../../partition/faults.js';
import { type FaultCase, NO_FAULT } from '../../protocol/channel.js';
import { FaultWriter, UNKNOWN_CASE } from '../fault-writer.js';
import type { Lowering } from './context.js';

/**
 * 1.1 has no `rethrow`. This gives a `scope` that notes each fault that leaves `work` and passes it on, code to `rethrow`
 * it, and the `variables` to declare around both.
 */
export function recordFaults(
  { xpath, plan }: Lowering,
  raised: readonly FaultSignature[],
  work: Activity,
): { variables: Variable[]; scope: Scope; rethrow: Activity } {
  const faults = plan.faults
    .takenWith(raised.filter(({ type }) => !type || type.kind === 'message'))
    .map(plan.names.faultCase);
  const [code, cause] = [new FaultWriter(xpath, 'recorded'), xpath.name('cause')];
  const record = (fault: FaultCase): Activity => {
    const operations = [xpath.set('recorded', `'${fault.id}'`), xpath.set('cause', `'${NO_FAULT}'`)];
    return sequence(withSavedCause({ kind: 'assign', operations }, cause), code.throw(fault, cause));
  };
  return {
    variables: [simpleVariable(xpath.name('recorded')), simpleVariable(cause), ...code.variables(faults)],
    scope: scopeAround(work, {
      catches: faults.map((each) => code.catch(each, record(each))),
      catchAll: { activity: record(UNKNOWN_CASE) },
    }),
    rethrow: code.throwOneOf(faults, cause, (id) => xpath.is('recorded', id)),
  };
}
