import type { CarriedValue } from '../../analysis/presence.js';
import type { Slot } from '../../analysis/slots.js';
import type { Statement } from '../../analysis/statements.js';
import type { Activity, Copy, VariableSpec } from '../../bpel/ast.js';
import { standardFault } from '../../bpel/namespaces.js';
import { scopeAround } from '../../bpel/walk.js';
import type { AnyFrame } from '../frame.js';
import { assign, copy, EMPTY, present, sequence, simpleVariable } from '../syntax.js';

/** One assign that does nothing if it reads an unset value. BPEL has no other test for that. */
export const ifSet = ({ xpath }: AnyFrame, ...copies: readonly Copy[]): Activity =>
  scopeAround(
    { kind: 'assign', name: xpath.name('probe'), operations: copies },
    {
      comment: 'This value may be unset.',
      exitOnStandardFault: xpath.dialect === '1.1' ? undefined : false,
      catches: [{ faultName: standardFault(xpath.dialect, 'uninitializedVariable'), activity: EMPTY }],
    },
  );

/** Raises the flags of the `slots` that the statement has just written. */
export function noteWrites(frame: AnyFrame, statement: Statement, slots: readonly Slot[]): Activity[] {
  const { mayOmit } = frame.analysis.footprintOf(statement);
  const unsure = slots.filter((slot) => mayOmit.includes(slot) && frame.isFlagged(slot));
  return present([
    assign(frame.raiseFlags(slots.filter((slot) => !unsure.includes(slot)))),
    ...unsure.map((slot) => ifSet(frame, copy(frame.spec(slot), frame.spec(slot)), ...frame.raiseFlags([slot]))),
  ]);
}

/**
 * Replaces a message variable in one assign, with its flags, where some parts may be missing. Only a copy of a whole
 * message unsets a part, so `gather` first fills a fresh one. It sets the variable `came(slot)` for each part that came.
 */
export function replaceMessage(
  frame: AnyFrame,
  values: readonly CarriedValue[],
  gather: (fresh: (slot?: Slot) => VariableSpec, came: (slot: Slot) => Copy) => readonly Activity[],
  control: readonly Copy[] = [],
): Activity {
  const { xpath, topology } = frame;
  const target = frame.spec(values[0]!.slot);
  const message = { name: xpath.name('response'), type: values[0]!.slot.variable.type };
  const fresh = (slot?: Slot): VariableSpec => ({ kind: 'variable', variable: message.name, part: slot?.part });
  const unsure = values.filter(({ optional }) => optional).map(({ slot }) => slot);
  const came = (slot: Slot): string => `came_${topology.fieldOf(slot)}`;
  const flags = values.flatMap(({ slot, optional }) =>
    optional && frame.isFlagged(slot) ? xpath.set(frame.flagOf(slot), xpath.get(came(slot))) : frame.raiseFlags([slot]),
  );
  return scopeAround(
    sequence(
      assign(unsure.map((slot) => xpath.set(came(slot), `'no'`))),
      gather(fresh, (slot) => xpath.set(came(slot), `'yes'`)),
      assign(control, copy(fresh(), { ...target, part: undefined }), flags),
    ),
    { variables: [message, ...unsure.map((slot) => simpleVariable(xpath.name(came(slot))))] },
  );
}
