import { deepStrictEqual } from 'node:assert';
import { createMachine, dueAt, prepare, xmlEvaluator } from '../../src/machine/index.js';

/**
 * Hosts the instances of one process in memory, on a virtual clock. Every state goes through JSON and is frozen, so
 * each test also shows that states are plain data which no step changes.
 *
 * `partner(call)` gives `{ parts }` or `{ fault }`, with an optional `after` in milliseconds.
 * `choose(ready)` picks the branch to step.
 */
export async function host(project, { partner = () => ({ parts: {} }), choose = (ready) => ready[0] } = {}) {
  return new Driver(createMachine(prepare(project), await xmlEvaluator(project)), partner, choose);
}

function frozen(value) {
  if (typeof value === 'object' && value) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

class Driver {
  now = Date.UTC(2030, 0, 1);
  states = new Map();
  agenda = [];
  unmatched = [];
  calls = [];
  outcomes = [];
  trace = [];
  /** By request: `{ parts, faultName? }`, or `{ outcome }` if the instance ended first. */
  replies = new Map();
  requests = 0;

  constructor(machine, partner, choose) {
    Object.assign(this, { machine, partner, choose });
  }

  /** Returns the request's token. */
  send(message, expectsReply = true) {
    const request = expectsReply ? `request ${++this.requests}` : undefined;
    this.unmatched.push({ ...message, request });
    this.settle();
    return request;
  }

  /** Lets time pass, for a while or until nothing is left to happen. */
  pass(milliseconds = Infinity, isDone = () => false) {
    const until = this.now + milliseconds;
    while (!isDone()) {
      const [next] = this.agenda.sort((a, b) => a.at - b.at);
      if (!next || next.at > until) {
        if (until < Infinity) this.now = until;
        return;
      }
      this.now = next.at;
      this.settle();
    }
  }

  settle() {
    for (let steps = 0; this.step() || this.takeDue() || this.deliver(); steps++) {
      if (steps > 100_000) throw new Error('the process never settles');
    }
  }

  step() {
    for (const [id, state] of this.states) {
      const ready = this.machine.ready(state);
      deepStrictEqual(this.machine.next(state), ready[0]);
      if (ready.length > 0) return this.apply(id, this.machine.step(state, this.choose(ready).branch));
    }
    return false;
  }

  takeDue() {
    const index = this.agenda.findIndex(({ at }) => at <= this.now);
    const [due] = index < 0 ? [] : this.agenda.splice(index, 1);
    return due && this.apply(due.id, due.happen(this.states.get(due.id)));
  }

  deliver() {
    const { machine } = this;
    for (const [index, message] of this.unmatched.entries()) {
      const taken = () => this.unmatched.splice(index, 1);
      for (const [id, state] of this.states) {
        const [wait] = machine.matches(state, message);
        if (wait && !machine.keysOf(message).includes(wait.key)) throw new Error('an index would miss this wait');
        if (wait) return taken() && this.apply(id, machine.deliver(state, wait, message));
      }
      if (machine.creates(message.partnerLink, message.operation)) {
        const id = `instance ${this.states.size + this.outcomes.length + 1}`;
        return taken() && this.states.set(id, machine.start(id, message));
      }
    }
    return false;
  }

  apply(id, { state, effects, trace }) {
    this.states.set(id, frozen(JSON.parse(JSON.stringify(state))));
    this.trace.push(...trace);
    for (const effect of effects) this.carryOut(id, effect);
    return true;
  }

  carryOut(id, effect) {
    const { machine } = this;
    const { kind, branch } = effect;
    if (kind === 'call') {
      this.calls.push({ ...effect, at: this.now });
      const { after = 0, ...answer } = this.partner(effect);
      this.agenda.push({ id, branch, at: this.now + after, happen: (state) => machine.answer(state, branch, answer) });
    } else if (kind === 'timer') {
      const at = dueAt(effect.delay, this.now);
      this.agenda.push({ id, branch, at, happen: (state) => machine.fire(state, effect) });
    } else if (kind === 'reply') {
      this.replies.set(effect.request, effect);
    } else if (kind === 'refuse') {
      this.replies.set(effect.request, { outcome: { kind: 'faulted', fault: effect.fault } });
    } else if (kind !== 'conflict') {
      this.agenda = this.agenda.filter((each) => each.id !== id || (kind === 'cancel' && each.branch !== branch));
    }
    if (kind === 'end') {
      this.states.delete(id);
      this.outcomes.push(effect.outcome);
      for (const request of effect.open) this.replies.set(request, { outcome: effect.outcome });
    }
  }
}
