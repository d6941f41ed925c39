import { isFault, type Oracle, type Question, type Topic } from './data/choices.js';
import { byId } from './table.js';

interface Fact extends Topic {
  readonly value: number;
}

/** What one run has fixed so far, for both sides: the answers to questions. */
export class Knowledge {
  static readonly NONE = new Knowledge([], 0);

  private constructor(
    private readonly facts: readonly Fact[],
    /** How many of the bound have been used. */
    readonly faults: number,
  ) {}

  get key(): string {
    return this.facts.map(({ id, value }) => `${id}=${value}`).join();
  }

  about({ id }: Topic): number | undefined {
    return this.facts.find((fact) => fact.id === id)?.value;
  }

  withFault(): Knowledge {
    return new Knowledge(this.facts, this.faults + 1);
  }

  /** Without what neither side can come upon again, so that runs which differ only in that are one. */
  keeping(acts: bigint, origins: bigint): Knowledge {
    const kept = this.facts.filter((fact) => fact.bit & acts && (fact.origins & origins) === fact.origins);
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
        const { choice } = (script[learnt.size] ??= {
          choice: 0,
          choices: faults < maxFaults ? answers.length : answers.filter((each) => !isFault(each)).length,
        });
        const value = answers[choice]!;
        if (isFault(value)) faults++;
        learnt.set(id, { id, bit, origins, value });
        return value;
      });
      found(result, learnt.size > 0 ? new Knowledge([...this.facts, ...learnt.values()], faults) : this);
      for (let last; (last = script.at(-1)) && ++last.choice >= last.choices;) script.pop();
    } while (script.length > 0);
  }
}
