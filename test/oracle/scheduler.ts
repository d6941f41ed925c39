import { createHash } from 'node:crypto';
import type { Clock } from '../../src/runtime/engine/clock.js';

/** Whole numbers below a bound, in a series that the key fixes. */
export function diceFor(key: string): (sides: number) => number {
  let state = createHash('sha1').update(key).digest().readUInt32LE() || 1;
  return (sides) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 4) % sides;
  };
}

/** A virtual clock. It runs the tasks of one instant in a seeded order, so messages between sites overtake one another. */
export class Scheduler implements Clock {
  /** How often an instance has paused in a loop that makes no call. */
  pauses = 0;
  private time = 0;
  private readonly tasks = new Set<{ readonly due: number; readonly task: () => void }>();

  constructor(private readonly roll: (sides: number) => number) {}

  now = () => this.time;
  soon = (task: () => void) => void this.at(this.time, task);
  after = (delay: number, task: () => void) => void this.at(this.time + delay, task);

  at(due: number, task: () => void) {
    const entry = { due: Math.max(due, this.time), task };
    this.tasks.add(entry);
    return () => void this.tasks.delete(entry);
  }

  afterPause(task: () => void) {
    this.pauses++;
    this.after(3000, task);
  }

  /** Runs one task and the promises that it settles. False if none is due by the horizon. */
  async advance(horizon: number): Promise<boolean> {
    const due = Math.min(...[...this.tasks].map((each) => each.due));
    if (due > horizon) return false;
    const ready = [...this.tasks].filter((each) => each.due === due);
    const next = ready[this.roll(ready.length)];
    this.tasks.delete(next);
    this.time = due;
    next.task();
    await new Promise(setImmediate);
    return true;
  }
}
