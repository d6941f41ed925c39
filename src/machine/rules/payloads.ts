import { MESSAGE_IN_TRANSIT } from '../evaluator.js';
import { RaisedFault } from '../faults.js';
import type { PayloadMapping } from '../program/program.js';
import { type Parts, WHOLE } from '../state.js';
import type { StateView } from '../state-view.js';
import type { VariableTransaction } from './access.js';

/** The message that an invoke or a reply sends. */
export function pack<V>(
  view: StateView<V>,
  access: VariableTransaction<V>,
  { type, variable, copies }: PayloadMapping,
): Parts<V> {
  if (variable === undefined) {
    access.declareMessage(type, {});
    for (const copy of copies ?? []) access.copy(copy);
    return access.readWhole(MESSAGE_IN_TRANSIT);
  }
  if (access.typeOf(variable)?.kind === 'message') return access.readWhole(variable);
  return { [onlyPart(view, type)]: access.read(variable) };
}

/** Stores a received message in the activity's variables. */
export function unpack<V>(
  view: StateView<V>,
  access: VariableTransaction<V>,
  payload: PayloadMapping,
  parts: Parts<V>,
): void {
  const { type, variable, copies = [] } = payload;
  if (variable !== undefined && access.typeOf(variable)?.kind === 'message') {
    access.writeWhole(variable, parts);
  } else if (variable !== undefined || copies.length > 0) {
    access.declareMessage(type, parts);
    if (variable !== undefined) access.write(variable, WHOLE, access.read(MESSAGE_IN_TRANSIT, onlyPart(view, type)));
    for (const copy of copies) access.copy(copy);
  }
  access.commit();
}

/** An element variable may stand for a message of one part. */
function onlyPart<V>(view: StateView<V>, type: PayloadMapping['type']): string {
  const parts = type && view.program.project.definitions.messages.get(type)?.parts;
  if (!parts) return WHOLE;
  if (parts.length === 1) return parts[0]!.name;
  throw new RaisedFault(
    'mismatchedAssignmentFailure',
    `${type} needs a message variable: it has ${parts.length} parts`,
  );
}
