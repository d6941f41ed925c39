/** Something that the search must keep in mind for as long as one side may still come upon it. */
export interface ChoiceKey {
  readonly id: number;
  /** Among the `acts` of all that may come upon it. */
  readonly bit: bigint;
  /** The messages from outside that it is about. It cannot come up once nothing is left of one of them. */
  readonly origins: bigint;
}

/** What an opaque expression gives for certain inputs. Both sides get the same answer. */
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

/** Caches a computation that asks questions, as a tree of their answers. A hit asks the same questions again. */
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
