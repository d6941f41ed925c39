import { isFault, type Oracle, type ChoicePoint, type ChoiceKey } from './data/choices.js';
import { byId } from './interning.js';

interface Fact extends ChoiceKey {
  readonly value: number;
  /** Any other answer would have been a fault. */
  readonly isDefault: boolean;
}

/** The answers that one run has fixed at choice points, for both sides. */
export class PathCondition {
  static readonly NONE = new PathCondition([], 0);

  /** One bit for each fact, modulo 31, to rule out most subsets at once. */
  private readonly signature: number;

  private constructor(
    private readonly facts: readonly Fact[],
    /** How many faults the run has used. */
    readonly faults: number,
  ) {
    this.signature = facts.reduce((bits, { id, value }) => bits | (1 << ((id * 3 + (value & 3)) % 31)), 0);
  }

  get size(): number {
    return this.facts.length;
  }

  /** Whether a run from here can get every answer that a run from `other` can. Both must come from `restrictedTo`. */
  subsumes(other: PathCondition): boolean {
    if (this.faults > other.faults || this.signature & ~other.signature) return false;
    let [at, { faults }] = [0, this];
    for (const { id, value } of other.facts) {
      const own = this.facts[at];
      if (own?.id === id && own.value === value) at++;
      else if (isFault(value)) faults++;
    }
    return at === this.facts.length && faults <= other.faults;
  }

  answerTo({ id }: ChoiceKey): number | undefined {
    return this.facts.find((fact) => fact.id === id)?.value;
  }

  withFault(): PathCondition {
    return new PathCondition(this.facts, this.faults + 1);
  }

  /**
   * Drops the answers that neither side can need again, so that runs which differ only in those merge. With no fault
   * left to use, default answers are dropped too.
   */
  restrictedTo(actionBits: bigint, origins: bigint, maxFaults: number): PathCondition {
    const isSpent = this.faults >= maxFaults;
    const kept = this.facts.filter(
      (fact) => !(isSpent && fact.isDefault) && fact.bit & actionBits && (fact.origins & origins) === fact.origins,
    );
    return new PathCondition(kept.sort(byId), this.faults);
  }

  /** Runs `explore` once for each combination of answers to its new choice points, within the bound on faults. */
  forEachCase<T>(
    maxFaults: number,
    explore: (oracle: Oracle) => T,
    found: (result: T, pathCondition: PathCondition) => void,
  ): void {
    const script: { choice: number; readonly choices: number }[] = [];
    do {
      const added = new Map<number, Fact>();
      let { faults } = this;
      const result = explore((choicePoint: ChoicePoint) => {
        const known = added.get(choicePoint.id)?.value ?? this.answerTo(choicePoint);
        if (known !== undefined) return known;
        const { id, bit, origins, answers } = choicePoint;
        const plain = answers.filter((each) => !isFault(each)).length;
        const { choice } = (script[added.size] ??= {
          choice: 0,
          choices: faults < maxFaults ? answers.length : plain,
        });
        const value = answers[choice]!;
        if (isFault(value)) faults++;
        added.set(id, { id, bit, origins, value, isDefault: plain === 1 && choice === 0 });
        return value;
      });
      found(result, added.size > 0 ? new PathCondition([...this.facts, ...added.values()], faults) : this);
      for (let last; (last = script.at(-1)) && ++last.choice >= last.choices;) script.pop();
    } while (script.length > 0);
  }
}
