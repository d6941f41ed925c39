import { note, warning } from '../entry.js';

type Words<K extends string> = Readonly<Record<K, string>>;

const DIFFERENCES = {
  'live-variables': [
    'The variables that this code reads are unknown, so in 2.0 it sees their current values, not those from when its scope completed',
    'Copy what it needs into variables of the scope.',
  ],
  'typed-fault': [
    '2.0 cannot catch data of a schema type, so this catch goes by name and its variable is not set',
    'Give the fault variable a message type or an element.',
  ],
  'link-from-handler': [
    'The upgrade duplicates this handler, and the link that leaves it stays false when the second copy runs',
    'Write the second handler yourself, with a link of its own.',
  ],
  'instance-compensation': [
    '2.0 has no compensation handler for a whole process, so this one is left out',
    'Add an operation to the process that undoes its work.',
  ],
  'event-scope': [
    '2.0 puts a scope around this event handler, which undoes the scopes inside it on a fault and hides their names',
    'Make the activity of the event handler a scope, and compensate that.',
  ],
  'compensation-order': [
    'Links join scopes inside this one. 2.0 undoes the target of a link first, and 1.1 whichever completed last',
    'Compensate those scopes by name, in the order that you want.',
  ],
  'repeated-compensation': [
    'If this compensates a scope again, 2.0 does nothing where 1.1 throws repeatedCompensation',
    'Compensate each scope once.',
  ],
} as const;

/** Findings from upgrading a process to 2.0. */
export const upgrade = {
  'upgrade-differs': warning(({ difference }: { readonly difference: keyof typeof DIFFERENCES }) => {
    const [message, remedy] = DIFFERENCES[difference];
    return [`${message}.`, remedy];
  }),
  'not-upgraded': warning(({ what, cause }: Words<'what' | 'cause'>) => [
    `${what} is kept as written, because ${cause}. A 2.0 engine may refuse it.`,
    'Rewrite it in the original, in a form that the standard has.',
  ]),
  'catch-misses-data': note(({ name }: Words<'name'>) => [
    `${name} can come with data, which in 1.1 a catch with no faultVariable does not take. The upgrade keeps that.`,
    'If this catch is meant to take it, as on some 1.1 engines, give it a faultVariable.',
  ]),
};
