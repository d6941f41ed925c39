import type { Correlation } from '../../bpel/ast.js';
import { RaisedFault } from '../faults.js';
import type { Receiver } from '../program/program.js';
import type { BranchState, Incoming } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { VariableTransaction } from './access.js';
import { correlate } from './correlation.js';
import { unpack } from './payloads.js';
import { failRequest, openRequest } from './requests.js';

export interface InboundDelivery<V> {
  readonly receiver: Receiver;
  readonly message: Incoming<V>;
  /** Set where another wait could have taken the message too. */
  readonly contention?: RaisedFault;
}

/** Receives a message. If that faults, the sender gets the fault even if a handler catches it. */
export function accept<V>(draft: StepDraft<V>, branch: BranchState<V>, delivery: InboundDelivery<V>): void {
  const { inbound, names, node } = delivery.receiver;
  const { partnerLink, operation, request } = delivery.message;
  draft.trace.push({ kind: 'received', node, branch: branch.id, partnerLink, operation });
  try {
    if (delivery.contention) throw delivery.contention;
    if (request !== undefined) openRequest(draft, branch, names, inbound, request);
    store(draft, branch, delivery);
  } catch (thrown) {
    if (thrown instanceof RaisedFault && request !== undefined)
      failRequest(draft, request, thrown.in(draft.program.project.process.dialect));
    throw thrown;
  }
}

function store<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  { receiver, message: { parts } }: InboundDelivery<V>,
): void {
  const { inbound, names, payload, node } = receiver;
  // 1.1 has no `join`: each of several start activities says that it initiates the set, and the first one does.
  const joins = draft.isVersion11 && receiver.createsInstance;
  const correlations = joins ? inbound.correlations.map(asJoin) : inbound.correlations;
  correlate(draft, branch, names, correlations, { type: payload.type, parts });
  unpack(draft, new VariableTransaction(draft, branch, draft.node(node), names), payload, parts);
}

const asJoin = (each: Correlation): Correlation => (each.initiate === 'yes' ? { ...each, initiate: 'join' } : each);
