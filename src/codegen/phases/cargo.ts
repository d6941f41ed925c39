import type { Activity, Copy } from '../../bpel/ast.js';
import type { Cargo } from '../../partition/routing/routes.js';
import type { Envelope } from '../envelope.js';
import type { AnyFrame } from '../frame.js';
import { assign, copy, present, when } from '../syntax.js';
import { ifSet, replaceMessage } from './presence.js';

const markerOf = (field: string): string => `${field}-set`;

/** Copies values into a message that has been started. `first` and `last` are further copies for the same assign. */
export function fill(
  frame: AnyFrame,
  envelope: Envelope,
  cargo: readonly Cargo[],
  first: () => readonly Copy[] = () => [],
  last: readonly Copy[] = [],
): Activity[] {
  const { topology, xpath } = frame;
  const put = ({ slot }: Cargo): Copy => envelope.put(topology.fieldOf(slot), frame.spec(slot));
  const sure = cargo.filter(({ optional }) => !optional).map(put);
  const unsure = cargo
    .filter(({ optional }) => optional)
    .map((each) => {
      const copies = [put(each), envelope.put(markerOf(topology.fieldOf(each.slot)), `'yes'`)];
      // Relays keep no flags.
      return frame.isFlagged(each.slot)
        ? when(xpath.is(frame.flagOf(each.slot), 'yes'), assign(copies))
        : ifSet(frame, ...copies);
    });
  return present([assign(first(), sure, last), ...unsure]);
}

/** Builds a message from its control fields and the values that it carries. */
export const pack = (
  frame: AnyFrame,
  envelope: Envelope,
  control: readonly Copy[],
  cargo: readonly Cargo[] = [],
  last: readonly Copy[] = [],
): Activity[] => fill(frame, envelope, cargo, () => [envelope.blank(), ...control], last);

/** Copies a message's values into the user's variables. A value that the sender lacked leaves its variable alone. */
export function unpack(
  frame: AnyFrame,
  envelope: Envelope,
  cargo: readonly Cargo[],
  control: readonly Copy[] = [],
): Activity[] {
  const { topology } = frame;
  const take = ({ slot }: Cargo): Copy[] => [
    copy(envelope.field(topology.fieldOf(slot)), frame.spec(slot)),
    ...frame.raiseFlags([slot]),
  ];
  return present([
    assign(control, cargo.filter(({ optional }) => !optional).flatMap(take)),
    ...cargo
      .filter(({ optional }) => optional)
      .map((each) => when(envelope.has(markerOf(topology.fieldOf(each.slot))), assign(take(each)))),
  ]);
}

/** Takes a message that a relay or a conversation has received. A part that it lacked is unset here too. */
export function unpackReceived(
  frame: AnyFrame,
  envelope: Envelope,
  cargo: readonly Cargo[],
  control: readonly Copy[] = [],
): Activity[] {
  if (!cargo.some(({ optional }) => optional)) return unpack(frame, envelope, cargo, control);
  const fieldOf = ({ slot }: Cargo): string => frame.topology.fieldOf(slot);
  const replacing = replaceMessage(
    frame,
    cargo,
    (fresh, came) =>
      cargo.map((each) => {
        const take = copy(envelope.field(fieldOf(each)), fresh(each.slot));
        return each.optional
          ? when(envelope.has(markerOf(fieldOf(each))), assign(take, came(each.slot)))
          : assign(take)!;
      }),
    control,
  );
  return [replacing];
}
