import type { Activity, Copy } from '../bpel/ast.js';
import { assign, copy, present, when } from '../bpel/builders.js';
import { markerOf, type ValueField } from '../protocol/channel.js';
import { flagOf, specOf } from '../topology/presence.js';
import type { Emitter } from './emitter.js';
import type { Envelope } from './envelope.js';

/** Copies values into a message that has been started. `first` and `last` are further copies for the same assign. */
export function fill(
  { xpath, flags }: Emitter,
  envelope: Envelope,
  values: readonly ValueField[],
  first: () => readonly Copy[] = () => [],
  last: readonly Copy[] = [],
): Activity[] {
  const put = (value: ValueField): Copy => envelope.put(value.field, specOf(value));
  const sure = values.filter(({ optional }) => !optional).map(put);
  const unsure = values
    .filter(({ optional }) => optional)
    .map((each) => {
      const copies = [put(each), envelope.put(markerOf(each), `'yes'`)];
      // Relays keep no flags.
      return flags.has(each) ? when(xpath.is(flagOf(each.field), 'yes'), assign(copies)) : flags.ifSet(...copies);
    });
  return present([assign(first(), sure, last), ...unsure]);
}

/** Builds a message from its control fields and the values that it carries. */
export const pack = (
  emitter: Emitter,
  envelope: Envelope,
  control: readonly Copy[],
  values: readonly ValueField[] = [],
  last: readonly Copy[] = [],
): Activity[] => fill(emitter, envelope, values, () => [envelope.blank(), ...control], last);

/** Copies a message's values into the user's variables. A value that the sender lacked leaves its variable alone. */
export function unpack(
  { flags }: Emitter,
  envelope: Envelope,
  values: readonly ValueField[],
  control: readonly Copy[] = [],
): Activity[] {
  const take = (value: ValueField): Copy[] => [
    copy(envelope.field(value.field), specOf(value)),
    ...flags.raise([value]),
  ];
  return present([
    assign(control, values.filter(({ optional }) => !optional).flatMap(take)),
    ...values.filter(({ optional }) => optional).map((each) => when(envelope.has(markerOf(each)), assign(take(each)))),
  ]);
}

/** Takes a message that a relay or a conversation has received. A part that it lacked is unset here too. */
export function unpackReceived(
  emitter: Emitter,
  envelope: Envelope,
  values: readonly ValueField[],
  control: readonly Copy[] = [],
): Activity[] {
  if (!values.some(({ optional }) => optional)) return unpack(emitter, envelope, values, control);
  const replacing = emitter.flags.replaceMessage(
    values,
    (fresh, came) =>
      values.map((each) => {
        const take = copy(envelope.field(each.field), fresh(each));
        return each.optional ? when(envelope.has(markerOf(each)), assign(take, came(each))) : assign(take)!;
      }),
    control,
  );
  return [replacing];
}
