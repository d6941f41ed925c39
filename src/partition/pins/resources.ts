import { is, type Statement } from '../../analysis/statements.js';
import type { PinCause, Ties } from './ties.js';

/** Each kind of resource that cannot move, and what `build` says of a statement that uses one. */
const KINDS = {
  instance: (purpose: string) => `it needs the root instance to ${purpose}`,
  link: (name: string) => `it uses the link ${name}, whose status stays with its flow`,
  lock: () => 'it takes the lock by which isolated scopes exclude one another in one instance',
  correlationSet: (name: string) => `it uses the correlation set ${name}`,
  endpoint: (link: string) => `it uses the partner link ${link}, whose endpoint is assigned or copied`,
  session: (link: string) => `its partner ${link} calls back with no correlation set`,
  variable: (name: string) => `it uses the variable ${name}`,
  message: (what: string) => `no message between partitions can carry ${what}`,
  handler: (role: string) => `it is in the ${role.replace('Handler', '')} handler of a scope, whose state it shares`,
  policy: (link: string) => `it stays with its recovery policy for ${link}, whose data or handlers cannot move`,
};

export type ResourceKind = keyof typeof KINDS;

/** Something that a statement uses and that cannot move. */
export interface Resource {
  readonly kind: ResourceKind;
  readonly name: string;
  /** The statement in whose partition it is. */
  readonly home?: Statement;
  /** No relay can make the call, or wait for the callback, in the user's place. */
  readonly barsRelay?: boolean;
  /** Ends the explanation, where the kind does not say enough. */
  readonly detail?: string;
  /** The statement that keeps it from moving, if that is not the user. */
  readonly source?: Statement;
}

export type ResourceDetails = Pick<Resource, 'barsRelay' | 'detail' | 'source'>;
export type UseResource = (
  user: Statement,
  kind: ResourceKind,
  name: string,
  home?: Statement,
  why?: ResourceDetails,
) => void;

export const causeOf = (user: Statement, { kind, name, detail, source = user }: Resource): PinCause => ({
  reason: kind,
  explanation: KINDS[kind](name) + (detail ? `, ${detail}` : ''),
  source,
});

/** The rule behind every pin but those for termination and compensation: a user runs at its resource's home. */
export function pinToHome(ties: Ties, user: Statement, used: Resource): void {
  if (is(user, 'invoke') && used.barsRelay) ties.confine(user, used.home, causeOf(user, used));
  else ties.tie(user, used.home, causeOf(user, used));
}
