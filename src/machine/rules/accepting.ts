import type { Correlation } from '../../bpel/ast.js';
import { Raised } from '../faults.js';
import type { Receiver } from '../program/program.js';
import type { Branch, Incoming } from '../state.js';
import type { Turn } from '../turn.js';
import { Access } from './access.js';
import { correlate } from './correlation.js';
import { unpack } from './payloads.js';
import { failRequest, openRequest } from './requests.js';

export interface Delivery<V> {
  readonly receiver: Receiver;
  readonly message: Incoming<V>;
  /** Set where another wait could have taken the message too. */
  readonly contention?: Raised;
}

/** Takes a message in. If that faults, the sender hears of the fault even where a handler catches it. */
export function accept<V>(turn: Turn<V>, branch: Branch<V>, delivery: Delivery<V>): void {
  const { inbound, names, node } = delivery.receiver;
  const { partnerLink, operation, request } = delivery.message;
  turn.trace.push({ kind: 'received', node, branch: branch.id, partnerLink, operation });
  try {
    if (delivery.contention) throw delivery.contention;
    if (request !== undefined) openRequest(turn, branch, names, inbound, request);
    store(turn, branch, delivery);
  } catch (thrown) {
    if (thrown instanceof Raised && request !== undefined)
      failRequest(turn, request, thrown.in(turn.program.project.process.dialect));
    throw thrown;
  }
}

function store<V>(turn: Turn<V>, branch: Branch<V>, { receiver, message: { parts } }: Delivery<V>): void {
  const { inbound, names, payload, node } = receiver;
  // 1.1 has no `join`: each of several start activities says that it initiates the set, and the first one does.
  const joins = turn.isVersion11 && receiver.createsInstance;
  const correlations = joins ? inbound.correlations.map(asJoin) : inbound.correlations;
  correlate(turn, branch, names, correlations, { type: payload.type, parts });
  unpack(turn, new Access(turn, branch, turn.node(node), names), payload, parts);
}

const asJoin = (each: Correlation): Correlation => (each.initiate === 'yes' ? { ...each, initiate: 'join' } : each);
