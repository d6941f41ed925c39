/** Identifies a choice whose answer the search must keep while either side may still reach it. */
export interface ChoiceKey {
  readonly id: number;
  /** The action bit of every activity that may reach this choice. */
  readonly bit: bigint;
  /** The external messages that the choice depends on. It cannot recur once no data from one of them is left. */
  readonly origins: bigint;
}

/** The unknown result of an opaque expression for certain inputs. Both sides get the same answer. */
export interface ChoicePoint extends ChoiceKey {
  /** The answers worth trying, with those that are faults last. */
  readonly answers: readonly number[];
}

/** An answer below zero is a data fault. */
export const isFault = (answer: number): boolean => answer < 0;

export type Oracle = (choicePoint: ChoicePoint) => number;

interface Fork<T> {
  choicePoint?: ChoicePoint;
  next?: Map<number, Fork<T>>;
  result?: { readonly value: T };
}

/**
 * Caches a computation that consults an oracle, as a decision tree of the answers. A hit consults the oracle in the
 * same order.
 */
export class Memo<T> {
  private readonly root: Fork<T> = {};

  get(oracle: Oracle, compute: (oracle: Oracle) => T): T {
    let known: Fork<T> | undefined = this.root;
    while (known?.choicePoint) known = known.next?.get(oracle(known.choicePoint));
    if (known?.result) return known.result.value;

    let fork = this.root;
    const asked = new Map<number, number>();
    const value = compute((choicePoint) => {
      let answer = asked.get(choicePoint.id);
      if (answer !== undefined) return answer;
      asked.set(choicePoint.id, (answer = oracle(choicePoint)));
      fork.choicePoint = choicePoint;
      const next = (fork.next ??= new Map());
      if (!next.has(answer)) next.set(answer, {});
      fork = next.get(answer)!;
      return answer;
    });
    fork.result = { value };
    return value;
  }
}
