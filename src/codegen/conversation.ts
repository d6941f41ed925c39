import { distinct } from '../analysis/collections.js';
import { writesOf } from '../analysis/footprints.js';
import { valuesReadBy, valuesWrittenBy } from '../analysis/presence.js';
import { is, type Statement } from '../analysis/statements.js';
import type { Activity, CorrelationSet, OnMessage, Pick, Process, Variable } from '../bpel/ast.js';
import { scopeAround } from '../bpel/walk.js';
import { invariant, required } from '../diagnostics/invariant.js';
import type { Conversation, Relay } from '../partition/layout.js';
import { assemble } from './assemble.js';
import type { Envelope } from './envelope.js';
import type { Frame } from './frame.js';
import { fill, pack, unpack } from './phases/cargo.js';
import { mayBeStopped, messagesOf } from './phases/conversation.js';
import { catchInto, NO_FAULT } from './phases/faults.js';
import { takeEndpoint } from './phases/relay.js';
import { envelopesOf } from './phases/requests.js';
import type { Operation } from './protocol/messages.js';
import { assign, noted, repeat, sequence, simpleVariable } from './syntax.js';

/** Writes the branches of a conversation's loop, and collects the variables of their requests. */
class Branches {
  readonly variables = new Map<string, Variable>();

  constructor(
    private readonly frame: Frame<Conversation>,
    private readonly set: CorrelationSet,
  ) {}

  declare(...envelopes: Envelope[]): void {
    for (const { name, variable } of envelopes) this.variables.set(name, variable);
  }

  on(operation: Operation, request: Envelope, activity: Activity): OnMessage {
    this.declare(request);
    return { ...this.frame.serve(operation, request, this.set), activity };
  }

  /** An answer that says only that the request has come. */
  acknowledge(operation: Operation): Activity {
    const [, answer] = envelopesOf(this.frame, operation);
    this.declare(answer);
    return sequence(pack(this.frame, answer, []), { kind: 'reply', ...this.frame.serve(operation, answer) });
  }

  stop(): OnMessage {
    const operation = this.frame.topology.conversation('Stop', this.frame.owner);
    return this.on(operation, envelopesOf(this.frame, operation)[0], this.acknowledge(operation));
  }

  /** Steps in different scopes may use different variables of one name, so each declares its own. */
  private withVariablesOf(step: Statement, activity: Activity): Activity {
    const footprint = this.frame.analysis.footprintOf(step);
    const used = distinct([...footprint.variables, ...writesOf(footprint).map(({ variable }) => variable)]);
    this.frame.usedVariables.clear();
    return scopeAround(activity, { variables: used.map(({ initial: _, ...variable }) => variable) });
  }

  call(relay: Relay): OnMessage {
    const { frame } = this;
    const { call } = relay;
    const operation = frame.topology.relay(relay);
    const [request, answer] = envelopesOf(frame, operation);
    this.declare(answer);
    const work = sequence(
      unpack(frame, request, valuesReadBy(frame.analysis, call), takeEndpoint(relay, request)),
      call.activity,
      fill(frame, answer, valuesWrittenBy(frame.analysis, call)),
    );
    const guarded = this.withVariablesOf(
      call,
      catchInto(frame, answer, relay.host, frame.plan.faults.of(call), work, call),
    );
    const blank = pack(frame, answer, [answer.put('fault', `'${NO_FAULT}'`)]);
    return this.on(operation, request, sequence(blank, guarded, { kind: 'reply', ...frame.serve(operation, answer) }));
  }

  /** The user's receive or pick, with each branch replaced by a note of which it was. */
  private listen(wait: Statement, heard: Envelope): Activity {
    const { frame } = this;
    const messages = messagesOf(frame, wait);
    const note = (i: number): Activity =>
      sequence(fill(frame, heard, messages[i] ?? [], () => [heard.put('branch', `'${i}'`)]));
    const { targets: _targets, joinCondition: _join, sources: _sources, ...bare } = wait.activity;
    invariant(bare.kind === 'receive' || bare.kind === 'pick', 'a conversation waits in a receive or a pick');
    if (bare.kind === 'receive' && !mayBeStopped(wait)) return sequence(bare, note(0));
    const pick: Pick =
      bare.kind === 'pick'
        ? bare
        : { kind: 'pick', name: bare.name, span: bare.span, onMessages: [{ ...bare, activity: bare }], onAlarms: [] };
    const onMessages = pick.onMessages.map((each, i) => ({ ...each, activity: note(i) }));
    return {
      ...pick,
      onMessages: mayBeStopped(wait) ? [...onMessages, this.stop()] : onMessages,
      onAlarms: pick.onAlarms.map((each, i) => ({ ...each, activity: note(messages.length + i) })),
    };
  }

  wait(wait: Statement): OnMessage {
    const { frame } = this;
    const { xpath, topology, owner, plan } = frame;
    const [onListen, onHeard] = [topology.listen(wait, owner, mayBeStopped(wait)), topology.heard(wait, owner)];
    const [request, heard] = [
      frame.envelope(onListen.name, onListen.input),
      frame.envelope(onHeard.name, onHeard.input),
    ];
    this.declare(heard);
    const work = sequence(unpack(frame, request, valuesReadBy(frame.analysis, wait)), this.listen(wait, heard));
    const hasAlarms = is(wait, 'pick') && wait.activity.onAlarms.length > 0;
    const guarded = this.withVariablesOf(
      wait,
      hasAlarms ? catchInto(frame, heard, owner.host, plan.faults.raisedBy(wait), work) : work,
    );
    const control = [heard.putKey(xpath.get('key')), heard.put('branch', `'none'`)];
    const blank = pack(frame, heard, hasAlarms ? [...control, heard.put('fault', `'${NO_FAULT}'`)] : control);
    const steps = sequence(onListen.output && this.acknowledge(onListen), blank, guarded, frame.send(onHeard, heard));
    return this.on(onListen, request, steps);
  }
}

/** The partition that makes every call to a partner and takes every callback from it, each when the root says so. */
export function writeConversation(frame: Frame<Conversation>): Process {
  const { xpath, topology, owner } = frame;
  const set = frame.keySet('instance');
  const branches = new Branches(frame, set);
  const [onOpen, onEnd] = [topology.conversation('Open', owner), topology.to('NormalComplete', owner)];
  const [opening] = envelopesOf(frame, onOpen);
  branches.declare(opening);
  frame.usedLinks.add(owner.link);

  const onMessages = [
    ...owner.steps.map((step) => {
      const relay = topology.relayOf(step);
      return relay ? branches.call(relay) : branches.wait(step);
    }),
    // A Stop may come when the callback has already ended the wait.
    ...(owner.steps.some((step) => !is(step, 'invoke') && mayBeStopped(step)) ? [branches.stop()] : []),
    branches.on(onEnd, frame.envelope('end', onEnd.input), sequence(assign(xpath.set('open', `'no'`)))),
  ];
  const activity = sequence(
    { kind: 'receive', createInstance: true, ...frame.serve(onOpen, opening, set, 'yes') },
    assign(xpath.set('key', opening.field('key')), xpath.set('open', `'yes'`)),
    branches.acknowledge(onOpen),
    noted(
      `The partner answers the instance that called it, so this one takes every step with ${owner.site}.`,
      repeat(xpath.is('open', 'yes'), { kind: 'pick', onMessages, onAlarms: [] }),
    ),
  );
  const variables = [
    simpleVariable(xpath.name('key')),
    simpleVariable(xpath.name('open')),
    ...branches.variables.values(),
  ];
  return assemble(
    frame,
    required(owner.steps[0], 'first step'),
    scopeAround(activity, { variables, correlationSets: [set] }),
  );
}
