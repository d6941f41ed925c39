import { type Code, type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import type { Named, Process, Scope } from '../ast.js';
import type { Definitions, Project } from '../definitions.js';
import { nearest, type ActivityNode, activityNodesOf } from '../activity-tree.js';
import { type ResolvedNames, resolveNames } from '../resolve.js';

/** A suggestion compares every candidate, so only the first mistakes in a process get one. */
const MAX_GUESSES = 200;

/** The project that the rules examine, and what they have found. */
export class RuleContext {
  readonly process: Process;
  readonly definitions: Definitions;
  readonly names: ResolvedNames;
  readonly places: readonly ActivityNode[];
  /** The earlier dialects have most of the rules, but not all. */
  readonly isVersion2: boolean;
  readonly diagnostics: Diagnostic[] = [];
  private guesses = 0;

  constructor(readonly project: Project) {
    ({ process: this.process, definitions: this.definitions } = project);
    this.names = resolveNames(this.process, this.definitions);
    this.places = activityNodesOf(this.process);
    this.isVersion2 = this.process.dialect === '2.0';
  }

  report<C extends Code>(...finding: Parameters<typeof diagnostic<C>>): void {
    this.diagnostics.push(diagnostic(...finding));
  }

  guess(name: string, candidates: () => Iterable<string>): string | undefined {
    return this.guesses++ < MAX_GUESSES ? didYouMean(name, candidates()) : undefined;
  }

  /** The details of a name that no scope at or around the place declares. */
  undeclared(name: string, place: ActivityNode, kind: Declared): { name: string; guess?: string } {
    const guess = this.guess(name, () => {
      const visible: (readonly Named[])[] = [];
      nearest(place, ({ activity }) => void (activity.kind === 'scope' && visible.push(activity[kind])));
      return namesOf(visible.flat());
    });
    return { name, guess };
  }
}

type Declared = keyof Pick<Scope, 'variables' | 'partnerLinks' | 'correlationSets' | 'messageExchanges'>;

export const namesOf = (items: readonly { readonly name: string }[]): string[] => items.map(({ name }) => name);

/**
 * Pairs each duplicate with the first item that has its key. Empty keys are skipped, since a missing name is already
 * reported.
 */
export function duplicatesAmong<T>(items: readonly T[], keyOf: (item: T) => string): [item: T, first: T][] {
  const firsts = new Map<string, T>();
  return items.flatMap((item): [T, T][] => {
    const key = keyOf(item);
    const first = firsts.get(key);
    if (first === undefined && key) firsts.set(key, item);
    return first === undefined ? [] : [[item, first]];
  });
}
