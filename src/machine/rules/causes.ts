import type { Assign, Throw } from '../../bpel/ast.js';
import { causeRestoredFrom, causeSavedIn, withholdsText } from '../../bpel/fault-causes.js';
import { type Branch, type Fault, type FaultCause, WHOLE } from '../state.js';
import type { Turn } from '../turn.js';
import type { Access } from './access.js';

const WITHHELD = 'its text and detail were withheld, since they may hold data that a constraint protects';

/** An undeclared fault is named after the element that is its data. */
function causeOf<V>({ data, ...cause }: Fault<V>): FaultCause<V> {
  const own = data?.type.kind === 'element' && data.type.name === cause.name ? data.parts[WHOLE] : undefined;
  return cause.detail || own === undefined ? cause : { ...cause, detail: [own] };
}

export const faultBeingHandled = <V>(turn: Turn<V>, branch: Branch<V>): Fault<V> | undefined =>
  turn.nearest(branch.environment, (environment) => environment.fault !== null)?.fault ?? undefined;

export function saveCause<V>(turn: Turn<V>, branch: Branch<V>, access: Access<V>, assign: Assign): void {
  const variable = causeSavedIn(assign);
  const fault = variable !== undefined && faultBeingHandled(turn, branch);
  if (!fault) return;
  const cause = withholdsText(assign) ? { name: fault.name, code: fault.code, reason: WITHHELD } : causeOf(fault);
  turn.evaluator.saveCause(cause, variable, access);
}

export function withSavedCause<V>(turn: Turn<V>, access: Access<V>, thrower: Throw, fault: Fault<V>): Fault<V> {
  const variable = causeRestoredFrom(thrower);
  return variable === undefined ? fault : { ...fault, ...turn.evaluator.savedCause(variable, access) };
}
