import type { Analysis } from '../analysis/analyse.js';
import type { Slot } from '../analysis/slots.js';
import { is, type Statement } from '../analysis/statements.js';
import type { Assign, From } from '../bpel/ast.js';
import { targetOf } from '../bpel/xpath/facts.js';

export interface WholeCopy {
  readonly from: readonly Slot[];
  /** As many as `from`, in the same order. */
  readonly to: readonly Slot[];
  /** It names a whole message, and not a part. */
  readonly isMessage: boolean;
}

/** The slots of a copy that takes a variable or part as it is, and replaces another. Undefined for any other step. */
export function wholeCopyOf(
  { slots }: Analysis,
  { environment }: Statement,
  step: Assign['operations'][number],
): WholeCopy | undefined {
  let isMessage = false;
  const selectedBy = (spec: From): readonly Slot[] => {
    const isBare = spec.kind === 'expression' && /^\s*\$[^\s/[(]+\s*$/.test(spec.expression.text);
    const target = isBare ? targetOf(spec.expression) : undefined;
    const selected = spec.kind === 'variable' && !spec.query ? spec : target?.whole ? target : undefined;
    const variable = selected && environment.variable(selected.variable);
    if (variable) isMessage ||= variable.type.kind === 'message' && selected.part === undefined;
    return variable ? slots.of({ variable, part: selected.part }) : [];
  };
  const to = step.kind === 'copy' ? selectedBy(step.to) : [];
  const from = step.kind === 'copy' && to.length > 0 ? selectedBy(step.from) : [];
  return from.length > 0 && from.length === to.length ? { from, to, isMessage } : undefined;
}

/** Each slot that a whole copy anywhere in the process reads, with the slot that it replaces. */
export const copiedSlots = (analysis: Analysis): (readonly [from: Slot, to: Slot])[] =>
  analysis.statements.flatMap((statement) =>
    (is(statement, 'assign') ? statement.activity.operations : []).flatMap((step) => {
      const { from = [], to = [] } = wholeCopyOf(analysis, statement, step) ?? {};
      return from.map((slot, i) => [slot, to[i]!] as const);
    }),
  );
