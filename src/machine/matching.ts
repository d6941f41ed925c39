import { required } from '../diagnostics/invariant.js';
import type { QName } from '../xml/qname.js';
import { type Evaluator, type PropertyReader, propertyReader, propertyReaders } from './evaluator.js';
import { RaisedFault } from './faults.js';
import { lookUp, type DeclarationSlot } from './program/symbol-table.js';
import { operationKey, type Program, type Receiver } from './program/program.js';
import type { BranchState, Incoming } from './state.js';
import type { MessageWait } from './step.js';
import type { StateView } from './state-view.js';

type Correlated = MessageWait['correlations'][number];

const keyOf = ({ partnerLink, operation }: Pick<MessageWait, 'partnerLink' | 'operation'>, set?: Correlated): string =>
  operationKey(partnerLink, operation) + (set ? ` ${set.properties.join(' ')} ${JSON.stringify(set.values)}` : '');

const setsOf = ({ inbound, names }: Receiver) =>
  inbound.correlations.flatMap(({ set, initiate }) => {
    const slot = lookUp(names, 'correlationSet', set);
    return slot ? [{ slot, initiate }] : [];
  });

export const receiverOf = <V>(view: StateView<V>, { node, index }: MessageWait): Receiver =>
  required(view.node(node).receivers[index], 'receiver');

/** The instance's open waits. It has none before its first message, which initiates its correlation sets. */
export function waitsOf<V>(view: StateView<V>): MessageWait[] {
  if (view.state.creating) return [];
  return view.state.branches.flatMap((branch) =>
    receiversOf(view, branch).flatMap((receiver) => waitAt(view, branch, receiver) ?? []),
  );
}

const receiversOf = <V>(view: StateView<V>, { control }: BranchState<V>): readonly Receiver[] =>
  control.kind === 'wait' || control.kind === 'listen' ? view.node(control.node).receivers : [];

function waitAt<V>(view: StateView<V>, branch: BranchState<V>, receiver: Receiver): MessageWait | undefined {
  const correlations: Correlated[] = [];
  for (const { slot, initiate } of setsOf(receiver)) {
    const values = view.findOwner(branch, slot)?.correlations[slot.index];
    if (values) correlations.push({ properties: slot.declaration.properties, values });
    // Before its set is initiated, the event handler would take the messages of every other instance.
    else if (initiate === 'no' && branch.control.kind === 'listen') return undefined;
  }
  const { node, index, inbound } = receiver;
  const { partnerLink, operation } = inbound;
  return { branch: branch.id, node, index, partnerLink, operation, correlations, key: keyOf(inbound, correlations[0]) };
}

/** The message's values for the properties, or undefined if it lacks one. */
function valuesIn<V>(read: PropertyReader<V>, message: Incoming<V>, to: Receiver, properties: readonly QName[]) {
  try {
    return properties.map((property) => read(property, to.payload.type, message.parts));
  } catch (thrown) {
    if (thrown instanceof RaisedFault) return undefined;
    throw thrown;
  }
}

export function keysOf<V>(program: Program, evaluator: Evaluator<V>, message: Incoming<V>): string[] {
  const keys = new Set<string>();
  const seen = new Set<readonly QName[]>();
  for (const receiver of program.receivers.get(keyOf(message)) ?? []) {
    for (const { slot } of setsOf(receiver)) {
      const { properties } = slot.declaration;
      for (const read of seen.has(properties) ? [] : propertyReaders(evaluator)) {
        const values = valuesIn(read, message, receiver, properties);
        if (values) keys.add(keyOf(message, { properties, values }));
      }
      seen.add(properties);
    }
  }
  return [...keys, keyOf(message)];
}

export function matchesOf<V>(view: StateView<V>, evaluator: Evaluator<V>, message: Incoming<V>): MessageWait[] {
  const read = propertyReader(evaluator, view.state);
  const agrees = (wait: MessageWait, { properties, values }: Correlated): boolean =>
    valuesIn(read, message, receiverOf(view, wait), properties)?.every((each, at) => each === values[at]) ?? false;
  return waitsOf(view).filter(
    (wait) =>
      wait.partnerLink === message.partnerLink &&
      wait.operation === message.operation &&
      wait.correlations.every((set) => agrees(wait, set)) &&
      (wait.correlations.length > 0 || isOnCallersLink(view, wait, message)),
  );
}

/** Each parallel run of a scope has its own partner links. The id of a run is the scope's node and the run's path. */
function isOnCallersLink<V>(view: StateView<V>, wait: MessageWait, { callerPath }: Incoming<V>): boolean {
  const slot = callerPath ? lookUp(receiverOf(view, wait).names, 'partnerLink', wait.partnerLink) : undefined;
  const run = slot && view.findOwner(view.branch(wait.branch), slot);
  return !run || `${run.node}${callerPath}.`.startsWith(`${run.id}.`);
}

/** Waits conflict if they have the same operation, and the same runs of the same partner link and correlation sets. */
function identityOf<V>(view: StateView<V>, branch: BranchState<V>, receiver: Receiver): string {
  const { inbound, names } = receiver;
  // A declaration in an onEvent's own scope has no environment yet.
  const runOf = (slot: DeclarationSlot): string =>
    `${view.findOwner(branch, slot)?.id ?? `${branch.id}/${slot.owner}`}:${slot.index}`;
  const link = lookUp(names, 'partnerLink', inbound.partnerLink);
  const sets = setsOf(receiver).map(({ slot }) => runOf(slot));
  return `${keyOf(inbound)} ${link ? runOf(link) : ''} ${sets.sort().join()}`;
}

/** The path of the environment that holds the receiver's correlation sets. No wait outside that path can conflict. */
function pathOfSets<V>(view: StateView<V>, branch: BranchState<V>, receiver: Receiver): string {
  const innermost = Math.max(...setsOf(receiver).map(({ slot }) => slot.owner));
  return view.findOwner(branch, { owner: innermost })?.id.slice(String(innermost).length) ?? '';
}

/** Finds a wait that the branch is about to open and that is already open, or that the branch opens twice. */
export function conflictingWait<V>(view: StateView<V>, waiting: BranchState<V>): MessageWait | undefined {
  const receivers = receiversOf(view, waiting);
  if (receivers.length === 0) return undefined;
  for (const receiver of receivers) {
    const wait = waitAt(view, waiting, receiver);
    if (!wait) continue;
    const { partnerLink, operation } = wait;
    const path = pathOfSets(view, waiting, receiver);
    const others = view.state.branches.filter((each) => each.path.startsWith(path) && each.id !== waiting.id);
    let identity: string | undefined;
    const isRival = (branch: BranchState<V>, rival: Receiver): boolean =>
      rival.inbound.operation === operation &&
      rival.inbound.partnerLink === partnerLink &&
      identityOf(view, branch, rival) === (identity ??= identityOf(view, waiting, receiver)) &&
      waitAt(view, branch, rival) !== undefined;
    if (
      receivers.some((rival) => rival !== receiver && isRival(waiting, rival)) ||
      others.some((branch) => receiversOf(view, branch).some((rival) => isRival(branch, rival)))
    )
      return wait;
  }
  return undefined;
}

/** The fault for a message that several waits match. An event handler that waited for its set may conflict only now. */
export function contentionFault<V>(
  view: StateView<V>,
  chosen: MessageWait,
  matches: readonly MessageWait[],
): RaisedFault | undefined {
  const rivals = matches.filter(({ branch, index }) => branch !== chosen.branch || index !== chosen.index);
  if (rivals.length === 0) return undefined;
  const identity = (wait: MessageWait): string => identityOf(view, view.branch(wait.branch), receiverOf(view, wait));
  const conflicts = view.isVersion11 || rivals.some((rival) => identity(rival) === identity(chosen));
  const reason = `${rivals.length + 1} activities wait for this ${chosen.operation} message`;
  return new RaisedFault(conflicts ? 'conflictingReceive' : 'ambiguousReceive', reason);
}
