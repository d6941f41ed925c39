import type { Expression } from '../bpel/ast.js';
import { controlExpressionsOf } from '../bpel/expressions.js';
import type { ProgramNode } from '../machine/index.js';
import type { Counterexample, Pair } from './search.js';
import type { Actor, Place } from './system/actor.js';
import { alarmsOver, type ArmedTimer } from './system/timers.js';
import type { Offer, Worlds } from './system/worlds.js';

/** A timer of the original that the topology lacks: altogether, or while it waits `during` an activity. */
export interface MissingTimer {
  readonly timer: Place;
  readonly during?: Place;
}

/**
 * A topology that has lost an alarm only has fewer runs, which the comparison of runs allows. So each alarm that the
 * original has set around a call, a receive or a wait must be set there in the topology too, in some run. Not in every
 * run: a branch that is away runs on after a fault has ended the alarms around it.
 */
export class TimerCoverage {
  /** By activity and alarm. Null once the topology has had the alarm set there. */
  private readonly gaps = new Map<string, Counterexample | null>();
  private readonly actor: Actor;
  private readonly hasAlarms: boolean;

  constructor(
    private readonly topology: Worlds,
    original: Worlds,
  ) {
    this.actor = original.actors[0]!;
    this.hasAlarms = this.actor.member.program.nodes.some(
      ({ activity }) => 'onAlarms' in activity && activity.onAlarms.length > 0,
    );
  }

  observe(at: Pair, { subject }: Offer): void {
    if (!this.hasAlarms) return;
    const { actor } = this;
    const offers = at.allowed.worlds.flatMap((world) => world.offers.filter((each) => each.subject === subject));
    const alarms = offers.map(alarmsAround);
    const armed = at.world.contents.instances.flatMap(({ timers }) => timers);
    offers.forEach(({ place: during }, index) => {
      for (const { subject: alarm, node, alarm: number } of alarms[index]!) {
        const key = `${during.node} ${node} ${number}`;
        const isSetIn = (timers: readonly ArmedTimer[]) => timers.some((each) => each.subject === alarm);
        if (isSetIn(armed)) this.gaps.set(key, null);
        else if (!this.gaps.has(key) && alarms.every(isSetIn))
          this.gaps.set(key, { kind: 'timer', at, missing: { timer: { actor, node }, during } });
      }
    });
  }

  /** At the end of the search. A run that it left out might have had the alarm set. */
  firstGap(start: Pair): Counterexample | undefined {
    const { hasLeftRunsOut } = this.actor.stage.vocabulary.meter;
    const gap = hasLeftRunsOut ? undefined : [...this.gaps.values()].find((each) => each !== null);
    const timer = gap ? undefined : this.lostTimer();
    return gap ?? (timer && { kind: 'timer', at: start, missing: { timer } });
  }

  /** One that nothing observable depends on shows in no run, so the timers are counted too. */
  private lostTimer(): Place | undefined {
    const { actor } = this;
    const kept = this.topology.actors.flatMap((each) =>
      each.member.program.nodes.flatMap((node) => timesOf(node).map((time) => each.meanings.of(time).operator)),
    );
    const set = [...actor.timed].flatMap((node) =>
      timesOf(actor.node(node)).map((time) => ({ node, operator: actor.meanings.of(time).operator })),
    );
    if (kept.length >= set.length) return undefined;
    const isFewer = ({ operator }: (typeof set)[number]) =>
      kept.filter((each) => each === operator).length < set.filter((each) => each.operator === operator).length;
    return { actor, node: set.find(isFewer)!.node };
  }
}

const alarmsAround = ({ waiter }: Offer): ArmedTimer[] =>
  waiter ? alarmsOver(waiter.instance.snapshot.state, waiter.instance.timers, waiter.branch) : [];

const timesOf = ({ activity }: ProgramNode): Expression[] =>
  activity.kind === 'wait' || 'onAlarms' in activity ? controlExpressionsOf(activity) : [];
