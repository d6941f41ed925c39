import type { Activity, Scope, Variable } from '../bpel/ast.js';
import { assign, choose, withComment, sequence } from '../bpel/builders.js';
import { scopeAround } from '../bpel/walk.js';
import { asBudgetTimer } from '../bpel/recovery-marks.js';
import { entryOf } from '../util/collections.js';
import { withInitialCopies, wrapProcess } from './structure.js';
import { durationOf, type AstBuilder } from './ast-builder.js';

/** BPEL cannot read a clock, so each time budget is an alarm around the whole process, which sets a flag. */
export class BudgetTimers {
  private readonly flags = new Map<number, Variable>();

  constructor(private readonly builder: AstBuilder) {}

  ifWithinBudget(budget: number, call: Activity, skip: Activity): Activity {
    const flag = entryOf(this.flags, budget, () => this.builder.controlVariable('string', 'budget'));
    const choice = choose([{ condition: this.builder.is(flag, 'open'), activity: call }], skip);
    return withComment('An optional call, made only while its time budget lasts.', choice);
  }

  around(root: Scope): Scope {
    const { builder, flags } = this;
    if (flags.size === 0) return root;
    const onAlarms = [...flags].map(([budget, flag]) => {
      const spend = { ...sequence(assign(builder.set(flag, `'spent'`))), name: builder.freshName('budgetSpent') };
      return {
        for: builder.xpath(durationOf(budget)),
        activity: builder.dialect === '1.1' ? spend : scopeAround(spend),
      };
    });
    const opening = [...flags.values()].map((flag) => builder.set(flag, `'open'`));
    const declared = { ...withInitialCopies(root, opening), variables: [...root.variables, ...flags.values()] };
    return wrapProcess(builder.dialect, declared, (inner) => asBudgetTimer(scopeAround(inner, { onAlarms })));
  }
}
