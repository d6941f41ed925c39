import type { Clock } from '../engine/clock.js';

/** The time that one turn of a busy loop is taken to last, so that timers beside it do fire. */
const PAUSE = 10;

/** Time passes only when nothing is left to do at the present instant. */
export class VirtualClock implements Clock {
  /** Sorted latest first. Tasks with the same due time run in the order in which they were scheduled. */
  private readonly tasks: { readonly due: number; readonly task: () => void }[] = [];

  constructor(private time: number) {}

  now(): number {
    return this.time;
  }

  at(due: number, task: () => void): () => void {
    const entry = { due: Math.max(due, this.time), task };
    this.tasks.splice(this.tasks.findLastIndex((each) => each.due > entry.due) + 1, 0, entry);
    return () => {
      const index = this.tasks.indexOf(entry);
      if (index >= 0) this.tasks.splice(index, 1);
    };
  }

  soon(task: () => void): void {
    this.at(this.time, task);
  }

  afterPause(task: () => void): void {
    this.at(this.time + PAUSE, task);
  }

  /** Whether nothing is left to do at this instant. */
  get isQuiet(): boolean {
    return this.tasks.at(-1)?.due !== this.time;
  }

  /** Runs the next task. False if there is none. */
  advance(): boolean {
    const next = this.tasks.pop();
    if (!next) return false;
    this.time = next.due;
    next.task();
    return true;
  }
}
