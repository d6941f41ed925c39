import { required } from '../../diagnostics/invariant.js';
import type { Answer, Fault, MessageWait, XmlValue } from '../../machine/index.js';
import { CallbackRouter, severalInstances } from '../callbacks/router.js';
import { engineFault } from '../faults.js';
import type { SavedRecords } from '../store/journal.js';
import { UnreportedConflicts } from './conflicts.js';
import { correlationKeysOfMessage, initiatedCorrelationKeys } from './correlation-keys.js';
import type { EngineHost, SubmitOutcome } from './host.js';
import { type HeldMessage, MessageInbox } from './inbox.js';
import { KeyIndex } from './key-index.js';
import { LiveInstance } from './live-instance.js';
import { toIncoming, type InboundMessage, routingKey, type RunnableProcess } from './message.js';
import { deliveryTo, inboxKeys, keysOf, targetedKey } from './routing.js';
import {
  abort,
  earliestTimer,
  type TurnInput,
  type MessageInput,
  newInstance,
  takeTurn,
  type TurnResult,
} from './turn.js';

/** Routes messages, answers and timers to instances, one turn at a time. It knows no transport and no real time. */
export class Engine<P extends RunnableProcess> {
  /** The versions of each process, by its name. */
  private readonly processes = new Map<string, P[]>();
  private readonly liveInstances = new Map<string, LiveInstance<P>>();
  private readonly waiting = new KeyIndex<LiveInstance<P>>();
  private readonly callbacks = new CallbackRouter(this.liveInstances);
  private readonly inbox: MessageInbox;
  private readonly conflicts: UnreportedConflicts;

  constructor(private readonly host: EngineHost<P>) {
    this.inbox = new MessageInbox(host, (messages) => this.expire(messages));
    this.conflicts = new UnreportedConflicts(host.clock);
  }

  instances = (): LiveInstance<P>[] => [...this.liveInstances.values()];
  heldMessages = (): InboundMessage[] => this.inbox.messages();

  /** Several versions of one process may run side by side. */
  add(process: P): void {
    this.processes.set(process.name, [...this.versionsOf(process.name), process]);
  }

  /** Loads the instances and held messages of an earlier run, and takes no turn. Add their processes first. */
  restore(saved: SavedRecords): void {
    for (const record of [...saved('instance').values()].sort((a, b) => a.since - b.since)) {
      const live = new LiveInstance(this.processOf(record), record.instance, record.since);
      this.liveInstances.set(live.id, live);
      this.callbacks.setSession(live, record.session);
      this.schedule(live);
    }
    for (const { arrival, ...message } of [...saved('held').values()].sort((a, b) => a.arrival - b.arrival))
      this.inbox.restore({
        message,
        arrival,
        keys: inboxKeys(keysOf(this.versionsOf(message.process), message), message),
      });
  }

  /**
   * Gives a message to an instance that waits for it, whatever its version, else to a new one, else to the inbox.
   * Partitions can share a port, so `candidates` has a copy of the message for each process that it could be for.
   */
  submit(candidates: readonly InboundMessage[], mayCreate: boolean): SubmitOutcome {
    const [given, rival] = candidates.length === 1 ? candidates : this.chooseProcesses(candidates);
    if (rival) return this.reject(given!, severalInstances(rival));
    return this.route(given ?? candidates[0]!, mayCreate);
  }

  /** The candidates whose process has an instance that the message correlates with, names, or could be meant for. */
  private chooseProcesses(candidates: readonly InboundMessage[]): InboundMessage[] {
    const keys = (message: InboundMessage) => keysOf(this.versionsOf(message.process), message);
    const correlates = (message: InboundMessage) =>
      [...this.waitingOn(keys(message).correlated)].some((live) => deliveryTo(live, message));
    const certain =
      candidates.find(correlates) ?? candidates.find((message) => this.callbacks.namesInstanceOf(message));
    if (certain) return [certain];
    return candidates.filter((message) => {
      const { target, isAmbiguous } = this.callbacks.route(this.processOf(message), message, () =>
        this.waitingOn(keys(message).uncorrelated),
      );
      return isAmbiguous || (target && this.liveInstances.has(target.instance));
    });
  }

  private reject(message: InboundMessage, fault: Fault<never>): SubmitOutcome {
    this.host.rejected(message, fault);
    return 'rejected';
  }

  private route(given: InboundMessage, mayCreate: boolean): SubmitOutcome {
    const process = this.processOf(given);
    const keys = keysOf(this.versionsOf(given.process), given);
    const { target, refusal, isInferred } = this.callbacks.route(process, given, () =>
      this.waitingOn(keys.uncorrelated),
    );
    const message = target ? { ...given, target } : given;
    const named = target && this.liveInstances.get(target.instance);
    const others = this.waitingOn(target ? keys.correlated : [...keys.correlated, ...keys.uncorrelated]);
    if (named && isInferred) this.host.inferredTarget?.(given, named.id);
    if (named && this.deliver(named, message)) return 'taken';
    for (const live of others) if (this.deliver(live, message)) return 'taken';

    if (this.reportConflict(process, message, keys.correlated)) return 'taken';
    const link = message.partnerLinks.find((name) => process.machine.creates(name, message.operation));
    if (link === undefined && refusal) return this.reject(message, refusal);
    if (link === undefined) return this.inbox.hold(message, inboxKeys(keys, message)) ? 'held' : 'refused';
    if (!mayCreate) return 'refused';
    const instance = newInstance(process.machine.start(this.host.newId(), toIncoming(message, link)), message.request);
    const live = new LiveInstance(process, instance, this.host.clock.now());
    this.liveInstances.set(live.id, live);
    this.callbacks.recordMessage(live, message, link, true);
    this.advance(live, { kind: 'proceed' });
    return 'taken';
  }

  /** Records a MessageID that the process wrote itself, so that a callback can relate to it. */
  recordMessageId(instance: string, partnerLink: string, messageId: string): void {
    const live = this.liveInstances.get(instance);
    if (live) this.callbacks.recordMessageId(live, partnerLink, messageId);
  }

  /** Returns false once the invoke has been terminated. */
  awaitsAnswer(instance: string, call: number): boolean {
    return this.liveInstances.get(instance)?.instance.calls.some(({ number }) => number === call) ?? false;
  }

  answer(instance: string, call: number, answer: Answer<XmlValue>): void {
    if (this.awaitsAnswer(instance, call))
      this.advance(this.liveInstances.get(instance)!, { kind: 'answer', call, answer });
  }

  /** Removes a message from the inbox. Returns false if it is not there. */
  withdraw(id: string): boolean {
    return this.inbox.remove(id);
  }

  /** Drops all instances and timers from memory, and leaves the journal as it is. */
  stop(): void {
    for (const live of this.liveInstances.values()) this.removeInstance(live);
    this.inbox.stop();
  }

  private reportConflict(process: P, message: InboundMessage, keys: readonly string[]): boolean {
    const given = toIncoming(message, message.partnerLinks[0]!);
    const fault = given.request === undefined ? undefined : this.conflicts.take(keys);
    if (!fault) return false;
    const instance = newInstance(process.machine.start(this.host.newId(), given), message.request);
    this.host.dispatchTurn(process, abort(instance, { kind: 'proceed' }, fault));
    return true;
  }

  private versionsOf(process: string): readonly P[] {
    return this.processes.get(process) ?? [];
  }

  private processOf({ process, version }: Pick<InboundMessage, 'process' | 'version'>): P {
    const found = this.versionsOf(process).find((each) => each.version === version);
    return required(found, `process ${process}`);
  }

  private *waitingOn(keys: readonly string[]): Iterable<LiveInstance<P>> {
    for (const key of keys) yield* this.waiting.get(key);
  }

  private deliver(live: LiveInstance<P>, message: InboundMessage): boolean {
    const input = deliveryTo(live, message);
    if (!input) return false;
    this.callbacks.recordMessage(live, message, input.message.partnerLink);
    this.advance(live, input);
    return true;
  }

  private advance(live: LiveInstance<P>, input: TurnInput): void {
    this.turn(live, input);
    for (let next; (next = this.oldestHeldFor(live));) {
      this.inbox.remove(next.held.message.id);
      this.callbacks.recordMessage(live, next.held.message, next.input.message.partnerLink);
      this.turn(live, next.input);
    }
  }

  private turn(live: LiveInstance<P>, input: TurnInput): void {
    const { process, instance } = live;
    let turn: TurnResult;
    try {
      turn = takeTurn(process.machine, instance, input, this.host.clock.now());
    } catch (error) {
      this.host.crashed(error);
      turn = abort(instance, input, engineFault('internalError', 'the engine failed: see its log'));
    }
    live.instance = turn.instance;
    this.callbacks.recordTurn(live, turn);
    const { session } = live;
    if (turn.outcome) {
      this.removeInstance(live);
      this.host.journal.remove('instance', live.id);
      this.conflicts.note(process.name, turn);
    } else {
      this.schedule(live);
      this.host.journal.put('instance', live.id, () => live.save());
    }
    this.host.dispatchTurn(process, turn, session);
  }

  /** Indexes the instance's waits, sets its timer, and schedules its next turn if it is busy. */
  private schedule(live: LiveInstance<P>): void {
    const { clock } = this.host;
    this.indexWaits(live, live.process.machine.waits(live.instance.state));
    const due = earliestTimer(live.instance)?.due;
    if (due !== live.alarm?.due) {
      live.alarm?.cancel();
      const fire = (): void => {
        live.alarm = undefined;
        this.advance(live, { kind: 'timer' });
      };
      live.alarm = due === undefined ? undefined : { due, cancel: clock.at(due, fire) };
    }
    if (!live.instance.busy || live.isResuming) return;
    live.isResuming = true;
    clock.afterPause(() => {
      live.isResuming = false;
      if (this.liveInstances.has(live.id) && live.instance.busy) this.advance(live, { kind: 'proceed' });
    });
  }

  private removeInstance(live: LiveInstance<P>): void {
    this.indexWaits(live, []);
    live.alarm?.cancel();
    this.callbacks.setSession(live, undefined);
    this.liveInstances.delete(live.id);
  }

  /** Updates the index of waits. An instance keeps its position under a key that it still waits on. */
  private indexWaits(live: LiveInstance<P>, waits: readonly MessageWait[]): void {
    if (waits.length === 0 && live.waits.length === 0) return;
    const { name } = live.process;
    const keys = new Set(waits.map(({ key }) => key));
    for (const { key } of live.waits) if (!keys.has(key)) this.waiting.delete(routingKey(name, key), live);
    for (const key of keys) this.waiting.add(routingKey(name, key), live);
    live.waits = waits;
  }

  private oldestHeldFor(live: LiveInstance<P>): { held: HeldMessage; input: MessageInput } | undefined {
    if (this.inbox.size === 0) return undefined;
    let oldest: { held: HeldMessage; input: MessageInput } | undefined;
    const keys = live.waits.map(({ key }) => routingKey(live.process.name, key));
    for (const key of keys.flatMap((each) => [each, targetedKey(each, live.id)]))
      for (const held of this.inbox.withKey(key)) {
        if (oldest && oldest.held.arrival <= held.arrival) break;
        const input = deliveryTo(live, held.message);
        if (input) oldest = { held, input };
      }
    return oldest;
  }

  /** Drops overdue messages, except those for a live instance, which may take any time to reach its receive. */
  private expire(overdue: readonly InboundMessage[]): void {
    const open = new Set(
      this.instances().flatMap(({ process, instance }) => initiatedCorrelationKeys(process, instance.state)),
    );
    for (const message of overdue) {
      if (message.target && this.liveInstances.has(message.target.instance)) continue;
      const keys = this.versionsOf(message.process).flatMap((each) => correlationKeysOfMessage(each, message));
      if (keys.some((each) => open.has(each))) continue;
      this.inbox.remove(message.id);
      this.host.expired(message);
    }
  }
}
