import type { Inbound, Reply } from '../../bpel/ast.js';
import { RaisedFault } from '../faults.js';
import { lookUpOrFault, DEFAULT_EXCHANGE, type SymbolTable } from '../program/symbol-table.js';
import type { BranchState, Fault, OpenRequest } from '../state.js';
import type { StepDraft } from '../step-draft.js';

/** The key that pairs a reply with its request, and the innermost environment that the key depends on. */
function pairing<V>(draft: StepDraft<V>, branch: BranchState<V>, names: SymbolTable, activity: Inbound | Reply) {
  const { partnerLink, operation, messageExchange = DEFAULT_EXCHANGE, correlations } = activity;
  const link = draft.owner(branch, lookUpOrFault(names, 'partnerLink', partnerLink));
  const exchange = draft.owner(branch, lookUpOrFault(names, 'messageExchange', messageExchange));
  return {
    key: `${link.id} ${partnerLink} ${operation} ${exchange.id} ${messageExchange}`,
    sets: draft.isVersion11 ? String(correlations.map(({ set }) => set).sort()) : '',
    owner: (link.node > exchange.node ? link : exchange).id,
  };
}

export function openRequest<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  names: SymbolTable,
  by: Inbound,
  token: string,
): void {
  const { key, sets, owner } = pairing(draft, branch, names, by);
  const clashes = (open: OpenRequest): boolean => open.key === key && open.sets === sets;
  refuseFailed(draft, clashes);
  const { requests } = draft.state;
  if (requests.some(clashes))
    throw new RaisedFault('conflictingRequest', `a request for ${by.operation} on ${by.partnerLink} is open already`);
  const request: OpenRequest = { token, key, sets, owner, reported: false };
  draft.setRequests([...requests, request].sort((a, b) => (a.token < b.token ? -1 : 1)));
}

/** Records the fault on an open request, since the process may still reply. Any other request is refused at once. */
export function failRequest<V>(draft: StepDraft<V>, token: string, fault: Fault<never>): void {
  const { requests } = draft.state;
  if (requests.some((open) => open.token === token))
    draft.setRequests(requests.map((open) => (open.token === token ? { ...open, fault } : open)));
  else draft.effects.push({ kind: 'refuse', request: token, fault });
}

/** Refuses each abandoned request that has a recorded fault. */
export function refuseFailed<V>(draft: StepDraft<V>, isAbandoned: (request: OpenRequest) => boolean): void {
  for (const request of draft.state.requests) {
    if (!request.fault || !isAbandoned(request)) continue;
    draft.effects.push({ kind: 'refuse', request: request.token, fault: request.fault });
    draft.setRequests(draft.state.requests.filter((open) => open !== request));
  }
}

export function requestFor<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  names: SymbolTable,
  reply: Reply,
): OpenRequest {
  const { key, sets } = pairing(draft, branch, names, reply);
  const open = draft.state.requests.filter((request) => request.key === key);
  const request = open.find((each) => each.sets === sets) ?? open[0];
  if (request) return request;
  const reason = `no request for ${reply.operation} on ${reply.partnerLink} is open`;
  throw new RaisedFault(draft.isVersion11 ? 'invalidReply' : 'missingRequest', reason);
}

/** Faults if the branch's innermost scope is about to end while a request depends on it. 1.1 has no such rule. */
export function missingReply<V>(draft: StepDraft<V>, { environment }: BranchState<V>): void {
  refuseFailed(draft, ({ owner }) => owner === environment);
  const { requests } = draft.state;
  const isOrphan = ({ owner, reported }: OpenRequest): boolean => owner === environment && !reported;
  if (draft.isVersion11 || !requests.some(isOrphan)) return;
  draft.setRequests(requests.map((request) => (isOrphan(request) ? { ...request, reported: true } : request)));
  throw new RaisedFault('missingReply', 'the scope ended with a request unanswered');
}
