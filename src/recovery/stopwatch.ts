import type { Activity, Scope, Variable } from '../bpel/ast.js';
import { assign, choose, withComment, sequence } from '../bpel/builders.js';
import { scopeAround } from '../bpel/walk.js';
import { asBudgetTimer } from '../bpel/recovery-marks.js';
import { entryOf } from '../util/collections.js';
import { initialising, wrapProcess } from './structure.js';
import { durationOf, type Workshop } from './workshop.js';

/** BPEL cannot read a clock, so each time budget is an alarm around the whole process, which sets a flag. */
export class Stopwatch {
  private readonly flags = new Map<number, Variable>();

  constructor(private readonly workshop: Workshop) {}

  within(budget: number, call: Activity, skip: Activity): Activity {
    const flag = entryOf(this.flags, budget, () => this.workshop.control('string', 'budget'));
    const choice = choose([{ condition: this.workshop.is(flag, 'open'), activity: call }], skip);
    return withComment('An optional call, made only while its time budget lasts.', choice);
  }

  around(root: Scope): Scope {
    const { workshop, flags } = this;
    if (flags.size === 0) return root;
    const onAlarms = [...flags].map(([budget, flag]) => {
      const spend = { ...sequence(assign(workshop.set(flag, `'spent'`))), name: workshop.fresh('budgetSpent') };
      return {
        for: workshop.xpath(durationOf(budget)),
        activity: workshop.dialect === '1.1' ? spend : scopeAround(spend),
      };
    });
    const opening = [...flags.values()].map((flag) => workshop.set(flag, `'open'`));
    const declared = { ...initialising(root, opening), variables: [...root.variables, ...flags.values()] };
    return wrapProcess(workshop.dialect, declared, (inner) => asBudgetTimer(scopeAround(inner, { onAlarms })));
  }
}
