import type { Expression } from '../bpel/ast.js';
import { controlExpressionsOf } from '../bpel/expressions.js';
import type { ProgramNode } from '../machine/index.js';
import type { Counterexample, ProductState } from './search.js';
import type { ProcessModel, ActivityRef } from './system/process-model.js';
import { alarmsOver, type ArmedTimer } from './system/timers.js';
import type { EventOffer, StateSpace } from './system/state-space.js';

/** A timer of the original that the topology lacks: altogether, or while it waits `during` an activity. */
export interface MissingTimer {
  readonly timer: ActivityRef;
  readonly during?: ActivityRef;
}

/**
 * A topology that has lost an alarm only has fewer runs, which the comparison of runs allows. So each alarm that the
 * original has set around a call, a receive or a wait must be set there in the topology too, in some run. Not in every
 * run: a branch that is away runs on after a fault has ended the alarms around it.
 */
export class TimerCoverage {
  /** Keyed by activity and alarm. Null once the topology has had the alarm set there. */
  private readonly gaps = new Map<string, Counterexample | null>();
  private readonly model: ProcessModel;
  private readonly hasAlarms: boolean;

  constructor(
    private readonly topology: StateSpace,
    original: StateSpace,
  ) {
    this.model = original.models[0]!;
    this.hasAlarms = this.model.member.program.nodes.some(
      ({ activity }) => 'onAlarms' in activity && activity.onAlarms.length > 0,
    );
  }

  observe(at: ProductState, { label }: EventOffer): void {
    if (!this.hasAlarms) return;
    const { model } = this;
    const offers = at.allowed.states.flatMap((systemState) =>
      systemState.offers.filter((each) => each.label === label),
    );
    const alarms = offers.map(alarmsAround);
    const armed = at.systemState.contents.instances.flatMap(({ timers }) => timers);
    offers.forEach(({ place: during }, index) => {
      for (const { label: alarm, node, alarm: number } of alarms[index]!) {
        const key = `${during.node} ${node} ${number}`;
        const isSetIn = (timers: readonly ArmedTimer[]) => timers.some((each) => each.label === alarm);
        if (isSetIn(armed)) this.gaps.set(key, null);
        else if (!this.gaps.has(key) && alarms.every(isSetIn))
          this.gaps.set(key, { kind: 'timer', at, missing: { timer: { model, node }, during } });
      }
    });
  }

  /**
   * Called when the search ends. Gaps do not count if runs were skipped, since one of those might have set the alarm.
   */
  firstGap(start: ProductState): Counterexample | undefined {
    const { hasSkippedRuns } = this.model.sideContext.shared.meter;
    const gap = hasSkippedRuns ? undefined : [...this.gaps.values()].find((each) => each !== null);
    const timer = gap ? undefined : this.lostTimer();
    return gap ?? (timer && { kind: 'timer', at: start, missing: { timer } });
  }

  /** A timer that nothing observable depends on shows in no run, so this compares the numbers of timers too. */
  private lostTimer(): ActivityRef | undefined {
    const { model } = this;
    const kept = this.topology.models.flatMap((each) =>
      each.member.program.nodes.flatMap((node) => timesOf(node).map((time) => each.formulas.of(time).operator)),
    );
    const set = [...model.timed].flatMap((node) =>
      timesOf(model.node(node)).map((time) => ({ node, operator: model.formulas.of(time).operator })),
    );
    if (kept.length >= set.length) return undefined;
    const isFewer = ({ operator }: (typeof set)[number]) =>
      kept.filter((each) => each === operator).length < set.filter((each) => each.operator === operator).length;
    return { model, node: set.find(isFewer)!.node };
  }
}

const alarmsAround = ({ waiter }: EventOffer): ArmedTimer[] =>
  waiter ? alarmsOver(waiter.instance.snapshot.state, waiter.instance.timers, waiter.branch) : [];

const timesOf = ({ activity }: ProgramNode): Expression[] =>
  activity.kind === 'wait' || 'onAlarms' in activity ? controlExpressionsOf(activity) : [];
