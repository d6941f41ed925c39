import { contains, type Statement } from '../../analysis/statements.js';
import type { ResourceKind } from './resources.js';

export interface PinCause {
  readonly reason: ResourceKind | 'structure' | 'termination' | 'compensation' | 'settings';
  /** Follows the word "because". */
  readonly explanation: string;
  /** The statement that the reason is about, which may be another than the one that it ties. */
  readonly source: Statement;
}

/** These give way to any other reason, which says more. */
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
