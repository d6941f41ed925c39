import { isFault, type Oracle, type Question, type Topic } from './data/choices.js';
import { byId } from './table.js';

interface Fact extends Topic {
  readonly value: number;
  /** Any other answer would have been a fault. */
  readonly isDefault: boolean;
}

/** What one run has fixed so far, for both sides: the answers to questions. */
export class Knowledge {
  static readonly NONE = new Knowledge([], 0);

  /** One bit for each fact, modulo 31, to rule out most subsets at once. */
  private readonly signature: number;

  private constructor(
    private readonly facts: readonly Fact[],
    /** How many of the bound have been used. */
    readonly faults: number,
  ) {
    this.signature = facts.reduce((bits, { id, value }) => bits | (1 << ((id * 3 + (value & 3)) % 31)), 0);
  }

  get size(): number {
    return this.facts.length;
  }

  /** Whether a run from here can get every answer that one from `other` can. Both have come from `keeping`. */
  leavesOpen(other: Knowledge): boolean {
    if (this.faults > other.faults || this.signature & ~other.signature) return false;
    let [at, { faults }] = [0, this];
    for (const { id, value } of other.facts) {
      const own = this.facts[at];
      if (own?.id === id && own.value === value) at++;
      else if (isFault(value)) faults++;
    }
    return at === this.facts.length && faults <= other.faults;
  }

  about({ id }: Topic): number | undefined {
    return this.facts.find((fact) => fact.id === id)?.value;
  }

  withFault(): Knowledge {
    return new Knowledge(this.facts, this.faults + 1);
  }

  /**
   * Without what neither side can come upon again, so that runs which differ only in that are one. With no fault left
   * to spend, a default answer need not be remembered either.
   */
  keeping(acts: bigint, origins: bigint, maxFaults: number): Knowledge {
    const isSpent = this.faults >= maxFaults;
    const kept = this.facts.filter(
      (fact) => !(isSpent && fact.isDefault) && fact.bit & acts && (fact.origins & origins) === fact.origins,
    );
    return new Knowledge(kept.sort(byId), this.faults);
  }

  /** Runs `explore` once for each way to answer the new questions that it asks, within the bound on faults. */
  forEachCase<T>(
    maxFaults: number,
    explore: (oracle: Oracle) => T,
    found: (result: T, knowledge: Knowledge) => void,
  ): void {
    const script: { choice: number; readonly choices: number }[] = [];
    do {
      const learnt = new Map<number, Fact>();
      let { faults } = this;
      const result = explore((question: Question) => {
        const known = learnt.get(question.id)?.value ?? this.about(question);
        if (known !== undefined) return known;
        const { id, bit, origins, answers } = question;
        const plain = answers.filter((each) => !isFault(each)).length;
        const { choice } = (script[learnt.size] ??= {
          choice: 0,
          choices: faults < maxFaults ? answers.length : plain,
        });
        const value = answers[choice]!;
        if (isFault(value)) faults++;
        learnt.set(id, { id, bit, origins, value, isDefault: plain === 1 && choice === 0 });
        return value;
      });
      found(result, learnt.size > 0 ? new Knowledge([...this.facts, ...learnt.values()], faults) : this);
      for (let last; (last = script.at(-1)) && ++last.choice >= last.choices;) script.pop();
    } while (script.length > 0);
  }
}
