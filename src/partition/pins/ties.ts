import { contains, is, type Statement } from '../../analysis/statements.js';

export interface PinCause {
  readonly reason: ResourceKind | 'structure' | 'termination' | 'compensation' | 'settings';
  /** Follows the word "because". */
  readonly explanation: string;
  /** The statement that the reason is about, which may be another than the one that it ties. */
  readonly source: Statement;
}

/** Any other reason replaces one of these, since it explains more. */
const WEAK: readonly (PinCause['reason'] | undefined)[] = [undefined, 'structure', 'policy'];

/** Which statements must run in their parent's partition. A tied partner call still goes out through a relay. */
export class Ties {
  private readonly tied = new Map<Statement, PinCause>();
  private readonly confined = new Map<Statement, PinCause>();

  get count(): number {
    return this.tied.size;
  }

  /** Keeps `statement` in the partition of `anchor`, which encloses it, along with all between the two. */
  tie(statement: Statement, anchor: Statement | undefined, cause: PinCause): void {
    for (let each = statement; anchor && each.parent && !contains(each, anchor); each = each.parent)
      if (WEAK.includes(this.tied.get(each)?.reason)) this.tied.set(each, cause);
  }

  /** The same, and no relay may make the call for it. */
  confine(call: Statement, anchor: Statement | undefined, cause: PinCause): void {
    this.tie(call, anchor, cause);
    // Staying with the handler is only a default, so any other reason counts for more.
    if ([undefined, 'handler'].includes(this.confined.get(call)?.reason)) this.confined.set(call, cause);
  }

  isTied(statement: Statement): boolean {
    return this.tied.has(statement);
  }

  isConfined(call: Statement): boolean {
    return this.confined.has(call);
  }

  causeOf(statement: Statement): PinCause | undefined {
    return this.confined.get(statement) ?? this.tied.get(statement);
  }

  /** By position: `headOf` each of all the statements. */
  headsOf(statements: readonly Statement[]): Statement[] {
    const heads: Statement[] = [];
    for (const each of statements) heads.push(each.parent && this.tied.has(each) ? heads[each.parent.id]! : each);
    return heads;
  }

  /** The outermost statement that must share its partition. */
  headOf(statement: Statement): Statement {
    let head = statement;
    while (head.parent && this.tied.has(head)) head = head.parent;
    return head;
  }
}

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

type ResourceKind = keyof typeof KINDS;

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
