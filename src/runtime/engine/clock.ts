/**
 * The engine's only source of time and of scheduling. A task never runs before the call that scheduled it has returned.
 */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Runs a task at a time. Returns a function that cancels it. */
  at(due: number, task: () => void): () => void;
  /** Runs a task with no delay, after those that are queued already. */
  soon(task: () => void): void;
  /** Runs a task after time has passed and other work has run. It is for loops that may never end. */
  afterPause(task: () => void): void;
}

/** setTimeout fires at once for anything longer. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

export const realClock: Clock = {
  now: () => Date.now(),
  at(due, task) {
    const arm = (): NodeJS.Timeout =>
      setTimeout(
        () => (Date.now() < due ? (timeout = arm()) : task()),
        Math.min(Math.max(due - Date.now(), 0), LONGEST_TIMEOUT),
      );
    let timeout = arm();
    return () => clearTimeout(timeout);
  },
  soon: (task) => void setImmediate(task),
  afterPause: (task) => void setImmediate(task),
};
