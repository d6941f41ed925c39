import type { Correlation, Invoke, Reply } from '../../bpel/ast.js';
import { invariant, required } from '../../diagnostics/invariant.js';
import type { ProgramNode } from '../program/program.js';
import type { BranchState } from '../state.js';
import type { Answer } from '../step.js';
import type { StepDraft } from '../step-draft.js';
import { VariableTransaction } from './access.js';
import { proceed, RESUME } from './branches.js';
import { correlate } from './correlation.js';
import { attempt, throwFault } from './failure.js';
import { pack, unpack } from './payloads.js';
import { requestFor } from './requests.js';

export function invoke<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode, activity: Invoke): void {
  const { sent, received } = required(node.sender, 'sender');
  const access = new VariableTransaction(draft, branch, node);
  const partnerLink = access.partnerLink(activity.partnerLink);
  const parts = pack(draft, access, sent);
  const onRequest = activity.correlations.filter(({ pattern }) => pattern !== 'response');
  correlate(draft, branch, node.names, onRequest, { type: sent.type, parts });
  const endpoint = access.endpoint(activity.partnerLink);
  draft.effects.push({
    kind: 'call',
    branch: branch.id,
    node: node.id,
    partnerLink,
    operation: activity.operation,
    oneWay: !received,
    parts,
    ...(endpoint !== undefined && { endpoint }),
  });
  draft.put({ ...branch, control: { kind: 'call', node: node.id } });
}

export function takeAnswer<V>(draft: StepDraft<V>, calling: BranchState<V>, answer: Answer<V>): void {
  invariant(calling.control.kind === 'call', 'an answer for a branch that has made no call');
  const node = draft.node(calling.control.node);
  const branch = draft.put({ ...calling, control: RESUME });
  if ('fault' in answer) return throwFault(draft, branch, node.id, answer.fault);
  attempt(draft, branch.id, node.id, () => {
    const received = node.sender?.received;
    if (received && node.activity.kind === 'invoke') {
      const correlations = node.activity.correlations.flatMap(onResponse);
      correlate(draft, branch, node.names, correlations, { type: received.type, parts: answer.parts });
      unpack(draft, new VariableTransaction(draft, branch, node), received, answer.parts);
    }
    proceed(draft, branch);
  });
}

/** With both directions, the request has initiated the set, and the response must agree. */
function onResponse(correlation: Correlation): Correlation[] {
  if (correlation.pattern === 'request-response') return [{ ...correlation, initiate: 'no' }];
  return correlation.pattern === 'response' ? [correlation] : [];
}

export function reply<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode, activity: Reply): void {
  const { sent } = required(node.sender, 'sender');
  const { operation, faultName } = activity;
  const access = new VariableTransaction(draft, branch, node);
  const request = requestFor(draft, branch, node.names, activity);
  const parts = pack(draft, access, sent);
  correlate(draft, branch, node.names, activity.correlations, { type: sent.type, parts });
  draft.setRequests(draft.state.requests.filter((open) => open !== request));
  draft.effects.push({
    kind: 'reply',
    node: node.id,
    request: request.token,
    partnerLink: access.partnerLink(activity.partnerLink),
    operation,
    ...(faultName && { faultName }),
    parts,
  });
  proceed(draft, branch);
}
