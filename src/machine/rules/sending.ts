import type { Correlation, Invoke, Reply } from '../../bpel/ast.js';
import { invariant, required } from '../../diagnostics/invariant.js';
import type { ProgramNode } from '../program/program.js';
import type { Branch } from '../state.js';
import type { Answer } from '../step.js';
import type { Turn } from '../turn.js';
import { Access } from './access.js';
import { proceed, RESUME } from './branches.js';
import { correlate } from './correlation.js';
import { attempt, throwFault } from './failure.js';
import { pack, unpack } from './payloads.js';
import { requestFor } from './requests.js';

export function invoke<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode, activity: Invoke): void {
  const { sent, received } = required(node.sender, 'sender');
  const access = new Access(turn, branch, node);
  const partnerLink = access.partnerLink(activity.partnerLink);
  const parts = pack(turn, access, sent);
  const onRequest = activity.correlations.filter(({ pattern }) => pattern !== 'response');
  correlate(turn, branch, node.names, onRequest, { type: sent.type, parts });
  const endpoint = access.endpoint(activity.partnerLink);
  turn.effects.push({
    kind: 'call',
    branch: branch.id,
    node: node.id,
    partnerLink,
    operation: activity.operation,
    oneWay: !received,
    parts,
    ...(endpoint !== undefined && { endpoint }),
  });
  turn.put({ ...branch, control: { kind: 'call', node: node.id } });
}

export function takeAnswer<V>(turn: Turn<V>, calling: Branch<V>, answer: Answer<V>): void {
  invariant(calling.control.kind === 'call', 'an answer for a branch that has made no call');
  const node = turn.node(calling.control.node);
  const branch = turn.put({ ...calling, control: RESUME });
  if ('fault' in answer) return throwFault(turn, branch, node.id, answer.fault);
  attempt(turn, branch.id, node.id, () => {
    const received = node.sender?.received;
    if (received && node.activity.kind === 'invoke') {
      const correlations = node.activity.correlations.flatMap(onResponse);
      correlate(turn, branch, node.names, correlations, { type: received.type, parts: answer.parts });
      unpack(turn, new Access(turn, branch, node), received, answer.parts);
    }
    proceed(turn, branch);
  });
}

/** With both directions, the request has initiated the set, and the response must agree. */
function onResponse(correlation: Correlation): Correlation[] {
  if (correlation.pattern === 'request-response') return [{ ...correlation, initiate: 'no' }];
  return correlation.pattern === 'response' ? [correlation] : [];
}

export function reply<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode, activity: Reply): void {
  const { sent } = required(node.sender, 'sender');
  const { operation, faultName } = activity;
  const access = new Access(turn, branch, node);
  const request = requestFor(turn, branch, node.names, activity);
  const parts = pack(turn, access, sent);
  correlate(turn, branch, node.names, activity.correlations, { type: sent.type, parts });
  turn.setRequests(turn.state.requests.filter((open) => open !== request));
  turn.effects.push({
    kind: 'reply',
    node: node.id,
    request: request.token,
    partnerLink: access.partnerLink(activity.partnerLink),
    operation,
    ...(faultName && { faultName }),
    parts,
  });
  proceed(turn, branch);
}
