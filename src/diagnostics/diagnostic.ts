import { distinctBy } from '../util/collections.js';
import { catalogue } from './catalogue/index.js';
import type { Entry, Severity } from './entry.js';
import type { Span } from './span.js';

export type Code = keyof typeof catalogue;
type DetailsOf<C extends Code> = Parameters<(typeof catalogue)[C]['text']>[0];

export interface Diagnostic {
  readonly code: string;
  readonly severity: Severity;
  /** What is wrong. */
  readonly message: string;
  /** What to do about it. */
  readonly remedy: string;
  readonly span?: Span;
  /** The standard's static rule, such as SA00010. */
  readonly rule?: string;
  /** Other places that explain the finding, in reading order. */
  readonly related?: readonly { readonly message: string; readonly span?: Span }[];
}

/** A value, unless an error prevented it, and all that was found on the way. */
export interface Result<T> {
  readonly value?: T;
  readonly diagnostics: readonly Diagnostic[];
}

export function diagnostic<C extends Code>(code: C, details: DetailsOf<C>, span?: Span): Diagnostic {
  const { severity, rule, text } = catalogue[code] as Entry<DetailsOf<C>>;
  const [message, remedy] = text(details);
  return { code, severity, message, remedy, ...(span && { span }), ...(rule && { rule }) };
}

export const hasErrors = (diagnostics: readonly Diagnostic[]): boolean =>
  diagnostics.some(({ severity }) => severity === 'error');

/** Drops duplicate diagnostics at the same place. */
export const distinctDiagnostics = (diagnostics: readonly Diagnostic[]): Diagnostic[] =>
  distinctBy(diagnostics, ({ code, message, span }) => JSON.stringify([code, message, span]));
