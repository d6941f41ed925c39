import { type Diagnostic, diagnostic } from './diagnostic.js';
import type { Span } from './span.js';

/** The candidate that `name` is most likely a misspelling of, if any is close. */
export function didYouMean(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > 200) return undefined;
  let best: string | undefined;
  let bound = Math.max(1, Math.floor(name.length / 3)) + 1;
  for (const candidate of candidates) {
    if (candidate === name || Math.abs(candidate.length - name.length) >= bound) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < bound && distance < name.length) [best, bound] = [candidate, distance];
  }
  return best;
}

/** A warning if the settings name something that is not among the `known` names. */
export function warnIfUnknown(what: string, name: string, known: readonly string[], span?: Span): Diagnostic[] {
  return known.includes(name)
    ? []
    : [diagnostic('unused-setting', { what, name, guess: didYouMean(name, known) }, span)];
}

/** Insertions, deletions, replacements and swaps of neighbours each count as one. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replace = previous[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(previous[j]! + 1, row[j - 1]! + 1, replace, swapped ? older[j - 2]! + 1 : Infinity);
    }
    [older, previous] = [previous, row];
  }
  return previous[b.length]!;
}
