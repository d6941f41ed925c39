import { callRecordOf, resolveCall } from '../../src/runtime/calls.js';
import type { DeployedProcess } from '../../src/runtime/deployment.js';
import { ServiceDirectory } from '../../src/runtime/service-directory.js';
import { toIncoming } from '../../src/runtime/engine/message.js';
import {
  type TurnInput,
  type InstanceSnapshot,
  newInstance,
  takeTurn,
  type TurnResult,
} from '../../src/runtime/engine/turn.js';
import { uncaughtFaultDiagnostics } from '../../src/runtime/diagnostics.js';
import { callRemote } from '../../src/runtime/site/remote-call.js';
import { readEnvelope } from '../../src/runtime/soap/envelope.js';
import { readRequest } from '../../src/runtime/soap/requests.js';
import { responseOf } from '../../src/runtime/soap/response.js';
import { callText, causeIn, endingText, type Observation, offerFor, responseText } from './run.js';
import { type HttpResponse, httpResponseOf, transportTo } from './wire.js';

/** The whole process, part of the way through an observation. */
interface Position {
  readonly instance: InstanceSnapshot;
  /** The indices of the events that it has produced or consumed. */
  readonly used: readonly number[];
  /** By the number of each open call: its answer, and the index of the event that brings it. */
  readonly answers: Readonly<Record<number, { readonly at: number; readonly answer }>>;
  /** The names of the faults that it has raised, sorted. */
  readonly faults: readonly string[];
  readonly ending: string;
}

/**
 * Whether some schedule of the whole process gives exactly the calls, replies, faults and ending that were observed, taking each
 * answer and message no sooner than it came. It tries every order of single steps. Undefined if it reaches the limit.
 */
export async function someScheduleGives(whole: DeployedProcess, observed: Observation, limit: number) {
  const replay = new Replay(whole, observed);
  const seen = new Set<string>();
  const pending = [replay.start()];
  for (let position; (position = pending.pop());) {
    if (replay.isComplete(position)) return true;
    for (const next of (await replay.after(position)).reverse()) {
      const key = replay.keyOf(next);
      if (seen.size < seen.add(key).size) pending.push(next);
    }
    if (seen.size > limit) return undefined;
  }
  return false;
}

class Replay {
  private readonly directory: ServiceDirectory;
  private readonly outputs: number[];
  private readonly messages;
  private readonly valueIds = new Map<string, number>();
  private readonly knownValues = new WeakMap<object, number>();

  constructor(
    private readonly whole: DeployedProcess,
    private readonly observed: Observation,
  ) {
    const { events } = observed;
    this.directory = new ServiceDirectory([whole]);
    this.outputs = [...events.keys()].filter((at) => ['call', 'reply'].includes(events[at].kind));
    this.messages = events.flatMap((event, at) => {
      if (event.kind !== 'sent') return [];
      const offer = offerFor([whole], event.message)!;
      const { contract, partnerLinks } = offer;
      const { parts } = readRequest([offer], '', readEnvelope(event.message.body) as never) as never;
      const { operation, input, output } = contract;
      const message = { id: String(at), operation: operation.name, type: input.message, parts, oneWay: !output };
      return [{ at, contract, message: toIncoming(message as never, partnerLinks[0]) }];
    });
  }

  start(): Position {
    const instance = newInstance(this.whole.machine.start('whole', this.messages[0].message));
    return { instance, used: [0], answers: {}, faults: [], ending: 'waiting' };
  }

  isComplete({ instance, used, answers, faults, ending }: Position): boolean {
    if (!this.outputs.every((at) => used.includes(at))) return false;
    if (this.observed.isCutOff) return true;
    // The site that made a call logs its fault, even if the call has been abandoned.
    const raised = [...faults, ...Object.values(answers).map(({ answer }) => answer?.fault?.name)];
    if (!this.observed.loggedFaults.every((name) => raised.includes(name))) return false;
    if (ending !== 'waiting') return ending === this.observed.ending;
    const { machine } = this.whole;
    const isAtRest = machine.ready(instance.state).length + instance.calls.length + instance.timers.length === 0;
    const hasUnread = this.messages.some(
      ({ at, message }) => !used.includes(at) && machine.matches(instance.state, message).length > 0,
    );
    return this.observed.ending === 'waiting' && isAtRest && !hasUnread;
  }

  keyOf({ instance: { state, calls, timers }, used, answers, faults, ending }: Position): string {
    const open = calls.map(({ branch, number }) => `${branch} ${answers[number].at}`).sort();
    const alarms = timers.map(({ branch, alarm }) => `${branch} ${alarm}`).sort();
    const shortened = (_key: string, value) => (value?.kind === 'element' && value.children ? this.idOf(value) : value);
    return JSON.stringify([state, open, alarms, used.toSorted((a, b) => a - b), faults, ending], shortened);
  }

  async after(position: Position): Promise<Position[]> {
    if (position.ending !== 'waiting') return [];
    const { instance, used, answers } = position;
    const { machine } = this.whole;
    // Nothing that came after the first output still to be made can have caused it.
    const now = this.outputs.find((at) => !used.includes(at)) ?? Infinity;
    const turn = (input: TurnInput, from = instance, step?) => {
      const steps = [step];
      return takeTurn({ ...machine, next: () => steps.pop(), ready: () => [step] }, from, input, 0);
    };
    const moves: { turn: TurnResult; takes?: number }[] = [
      ...machine.ready(instance.state).map((step) => ({ turn: turn({ kind: 'proceed' }, instance, step) })),
      ...instance.calls
        .filter(({ number }) => answers[number].at < now)
        .map(({ number }) => ({ turn: turn({ kind: 'answer', call: number, answer: answers[number].answer }) })),
      ...this.messages
        .filter(({ at }) => at < now && !used.includes(at))
        .flatMap(({ at, message }) =>
          machine
            .matches(instance.state, message)
            .map((wait) => ({ turn: turn({ kind: 'message', message, wait }), takes: at })),
        ),
      // Messages between sites take time, so any timer may be the next to fire.
      ...instance.timers.map((timer) => {
        const timers = instance.timers.map((each) => (each === timer ? { ...each, due: -Infinity } : each));
        return { turn: turn({ kind: 'timer' }, { ...instance, timers }) };
      }),
    ];
    const found: Position[] = [];
    for (const { turn, takes } of moves)
      found.push(...(await this.matched(turn, { ...position, used: takes === undefined ? used : [...used, takes] })));
    return found;
  }

  /** Each way to find what a turn sends among the events that are not used yet. */
  private async matched(turn: TurnResult, before: Position): Promise<Position[]> {
    const { events } = this.observed;
    const { instance, outcome } = turn;
    const causes = uncaughtFaultDiagnostics(this.whole, turn).map(({ message }) => causeIn(message));
    const ending = outcome ? endingText(outcome.kind, outcome['fault']?.name) + causes.join('') : 'waiting';
    const thrown = turn.events.flatMap((event) => (event.kind === 'thrown' ? event.fault : []));
    const faults = [...new Set([...before.faults, ...thrown])].sort();
    let positions: Position[] = [{ ...before, instance, faults, ending }];
    for (const event of turn.events) {
      if (event.kind === 'answer') {
        const { at: of, contract } = this.messages.find(({ at }) => String(at) === event.request);
        const text = responseText(httpResponseOf(responseOf(contract, event.answer)));
        const at = events.findIndex((each) => each.kind === 'reply' && each.of === of && each.text === text);
        positions = at < 0 ? [] : positions.map((each) => ({ ...each, used: [...each.used, at] }));
      } else if (event.kind === 'call') {
        const ways = await this.waysOf(
          resolveCall(this.whole, this.directory, callRecordOf(this.whole, turn, event, 0), false),
        );
        positions = positions.flatMap((each) =>
          ways
            .filter(({ uses }) => !uses.some((at) => each.used.includes(at)))
            .map(({ uses, ...answer }) => ({
              ...each,
              used: [...each.used, ...uses],
              answers: { ...each.answers, [event.number]: answer },
            })),
        );
      }
    }
    return positions;
  }

  /** The observed calls that say the same as this one, each with its answer as the engine reads it. */
  private async waysOf(call) {
    const { events } = this.observed;
    let text: string | undefined;
    const answerTo = (response: HttpResponse) => {
      const transport = transportTo(async (request) => ((text = callText(request)), response));
      return callRemote({ transport, deliveries: [], awaitsAnswer: () => true }, call);
    };
    const failure = 'contract' in call ? await answerTo({ body: '' }) : call;
    if (text === undefined) return [{ uses: [], at: -1, answer: failure }];
    const alike = this.outputs.filter((at) => events[at].kind === 'call' && events[at].text === text);
    return Promise.all(
      alike.map(async (of) => {
        const at = events.findIndex((each) => each.kind === 'answer' && each.of === of);
        return at < 0
          ? { uses: [of], at: Infinity }
          : { uses: [of], at, answer: await answerTo(events[at]['response']) };
      }),
    );
  }

  private idOf(value: object): number {
    if (!this.knownValues.has(value)) {
      const text = JSON.stringify(value);
      if (!this.valueIds.has(text)) this.valueIds.set(text, this.valueIds.size);
      this.knownValues.set(value, this.valueIds.get(text)!);
    }
    return this.knownValues.get(value)!;
  }
}
