import { createMachine, prepare, xmlEvaluator } from '../../src/machine/index.js';
import { createMigration } from '../../src/machine/migration/index.js';
import { agentMachine } from '../../src/continuation/agent.js';
import { agentMessageIn, AGENT_LINK } from '../../src/continuation/sending.js';
import { engineFault } from '../../src/runtime/faults.js';
import { answerTo, callKey, endKey, messageFor, replyKey } from './outside.js';

export async function rulesOf(project, sites: Record<string, string>, rootSite = 'home', closed: string[] = []) {
  const [program, evaluator] = [prepare(project), await xmlEvaluator(project)];
  const siteMap = { rootSite, sites: new Map(Object.entries(sites)), closed: new Set(closed) };
  const peers = new Map([rootSite, ...Object.values(sites)].map((site) => [site, { name: site, site }]));
  const refused = (problem) => {
    throw new Error(`a note was refused: ${problem}`);
  };
  const [machine, migration] = [createMachine(program, evaluator), createMigration(program, evaluator)];
  return { machine, migration, siteMap, peers, refused, undelivered() {} };
}

export function randomSource(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), state | 1);
    const more = mixed ^ (mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61));
    return ((more ^ (more >>> 14)) >>> 0) / 2 ** 32;
  };
}

const MOST_CALLS = 40;
const MOST_MOVES = 3000;
const MOST_EXTRAS = 3;

/**
 * Runs one request on agents, with every choice made at random: which branch steps, which note arrives, and when and
 * how each partner answers. Every note goes through the wire format and its checks. `trace` is all that the client
 * and the partners see.
 */
export class Agents {
  readonly trace = [];
  readonly letters = [];
  readonly records = new Map();
  private readonly agents;
  private readonly siteOf = new Map();
  /** What the network and the partners have yet to do. */
  private pending = [];
  /** The calls whose answers a record wants. */
  private wanted = [];
  private inbox = [];
  private made = { records: 0, calls: 0, messages: 0, extras: 0 };
  private readonly weights = new Map();
  private readonly faultOdds;
  isCutOff = false;

  constructor(
    private readonly rules,
    private readonly random: () => number,
  ) {
    this.agents = new Map([...rules.peers.keys()].map((site) => [site, agentMachine({ ...rules, site })]));
    this.faultOdds = [0, 0.1, 0.3][Math.floor(random() * 3)];
  }

  run() {
    const first = messageFor(this.rules.machine.program, { partnerLink: 'client', operation: 'start' }, 0, this.random);
    this.trace.push({ kind: 'sent', message: first });
    this.create(this.rules.siteMap.rootSite, first);
    for (let moves = 0, options; (options = this.options()).length > 0; moves++) {
      if ((this.isCutOff = moves > MOST_MOVES || this.made.calls > MOST_CALLS)) break;
      // Each run has its own fast and slow kinds of move, which reaches the rare orders.
      const weights = options.map(({ kind }) => this.weightOf(kind));
      let rest = this.random() * weights.reduce((a, b) => a + b);
      (options.find((_, index) => (rest -= weights[index]) < 0) ?? options[0]).take();
    }
    return this;
  }

  private weightOf(kind: string): number {
    if (!this.weights.has(kind)) this.weights.set(kind, 30 ** this.random() / (kind === 'extra' ? 20 : 1));
    return this.weights.get(kind);
  }

  private options() {
    const options = this.pending.map((each) => ({
      kind: each.kind,
      take: () => ((this.pending = this.pending.filter((other) => other !== each)), each.take()),
    }));
    const extras = [];
    for (const [id, record] of this.records) {
      const agent = this.agentOf(id);
      const move = (kind, step) => ({ kind, take: () => this.apply(id, step()) });
      for (const { branch } of agent.ready(record))
        options.push(move(`step ${this.siteOf.get(id)}`, () => agent.step(record, branch)));
      for (const timer of agent.timers(record)) {
        const isEvent = record.branches.find((each) => each.id === timer.branch).control.kind === 'listen';
        (isEvent ? extras : options).push(move('timer', () => agent.fire(record, timer)));
      }
      for (const message of this.inbox)
        for (const wait of agent.matches(record, message))
          options.push(
            move('delivery', () => {
              this.inbox = this.inbox.filter((each) => each !== message);
              return agent.deliver(record, wait, message);
            }),
          );
      for (const wait of agent.waits(record)) {
        const isFor = ({ partnerLink, operation }) => partnerLink === wait.partnerLink && operation === wait.operation;
        if (wait.partnerLink === AGENT_LINK || this.inbox.some(isFor)) continue;
        const isEvent = record.branches.find((each) => each.id === wait.branch).control.kind === 'listen';
        (isEvent ? extras : options).push({ kind: 'message', take: () => this.send(wait) });
      }
    }
    if (this.made.extras >= MOST_EXTRAS) return options;
    return [...options, ...extras.map(({ take }) => ({ kind: 'extra', take: () => (this.made.extras++, take()) }))];
  }

  private send(wait) {
    const message = messageFor(this.rules.machine.program, wait, ++this.made.messages, this.random);
    this.trace.push({ kind: 'sent', message });
    this.inbox.push(message);
  }

  private agentOf(id) {
    return this.agents.get(this.siteOf.get(id));
  }

  private create(site, message) {
    const id = `r${this.made.records++}`;
    this.siteOf.set(id, site);
    this.records.set(id, this.agentOf(id).start(id, message));
    // As in the engine, a new record takes its note before the next one is routed.
    if (message.partnerLink === AGENT_LINK) this.apply(id, this.agentOf(id).step(this.records.get(id), AGENT_LINK));
  }

  private apply(id, { state, effects }) {
    this.records.set(id, JSON.parse(JSON.stringify(state)));
    for (const effect of effects) {
      if (effect.kind === 'call') {
        const want = { id, branch: effect.branch };
        const respond = (answer) =>
          this.wanted.includes(want) &&
          this.records.has(id) &&
          this.apply(id, this.agentOf(id).answer(this.records.get(id), effect.branch, answer));
        this.wanted.push(want);
        if (effect.partnerLink.site) this.post(this.siteOf.get(id), effect, respond);
        else this.call(this.siteOf.get(id), effect, respond);
      } else if (effect.kind === 'reply') this.trace.push({ kind: 'told', key: replyKey(effect) });
      else if (effect.kind === 'cancel')
        this.wanted = this.wanted.filter((each) => each.id !== id || each.branch !== effect.branch);
      else if (effect.kind === 'end') {
        this.records.delete(id);
        if (id === 'r0') this.trace.push({ kind: 'told', key: endKey(effect) });
        else if (effect.outcome.kind !== 'completed') throw new Error(`the visit ${id} has ended badly`);
      }
    }
  }

  private post(from, { partnerLink: { site: to }, operation, parts, node }, respond) {
    const note = agentMessageIn(parts);
    const message = { partnerLink: AGENT_LINK, operation, parts };
    this.letters.push({ from, to, note, text: parts.note });
    const deliver = () => {
      this.pending.push({ kind: 'receipt', take: () => respond({ parts: {} }) });
      for (const [id, record] of this.records) {
        const [wait] = this.siteOf.get(id) === to ? this.agentOf(id).matches(record, message) : [];
        if (wait) return this.apply(id, this.agentOf(id).deliver(record, wait, message));
      }
      this.create(to, message);
    };
    // To the process, an agent that is down is a partner that is.
    const bounce = () => {
      const number = ++this.made.calls;
      const { partnerLink: name, operation } = this.rules.machine.program.nodes[node].activity;
      const answer = { fault: engineFault('partnerUnreachable', 'down') };
      this.trace.push({ kind: 'seen', number, key: callKey({ ...note, partnerLink: { name }, operation }) });
      this.trace.push({ kind: 'answered', number, answer });
      respond(answer);
    };
    const isDown = operation === 'call' && this.random() < this.faultOdds / 4;
    this.pending.push({ kind: `${operation} ${to}`, take: isDown ? bounce : deliver });
  }

  private call(site, call, respond) {
    const { name } = call.partnerLink;
    if (this.rules.siteMap.sites.get(name) !== site) throw new Error(`${name} was called from ${site}`);
    const number = ++this.made.calls;
    const answer = answerTo(this.rules.machine.program, call, number, this.random() < this.faultOdds, this.random);
    this.trace.push({ kind: 'seen', number, key: callKey(call) });
    const take = () => {
      this.trace.push({ kind: 'answered', number, answer });
      respond(answer);
    };
    this.pending.push({ kind: `partner ${name}`, take });
  }
}
