import type { Inbound, Reply } from '../../bpel/ast.js';
import { Raised } from '../faults.js';
import { bound, DEFAULT_EXCHANGE, type Names } from '../program/names.js';
import type { Branch, Fault, OpenRequest } from '../state.js';
import type { Turn } from '../turn.js';

/** What pairs a reply with its request, and the innermost scope that this depends on. */
function pairing<V>(turn: Turn<V>, branch: Branch<V>, names: Names, activity: Inbound | Reply) {
  const { partnerLink, operation, messageExchange = DEFAULT_EXCHANGE, correlations } = activity;
  const link = turn.owner(branch, bound(names, 'partnerLink', partnerLink));
  const exchange = turn.owner(branch, bound(names, 'messageExchange', messageExchange));
  return {
    key: `${link.id} ${partnerLink} ${operation} ${exchange.id} ${messageExchange}`,
    sets: turn.isVersion11 ? String(correlations.map(({ set }) => set).sort()) : '',
    owner: (link.node > exchange.node ? link : exchange).id,
  };
}

export function openRequest<V>(turn: Turn<V>, branch: Branch<V>, names: Names, by: Inbound, token: string): void {
  const { key, sets, owner } = pairing(turn, branch, names, by);
  const clashes = (open: OpenRequest): boolean => open.key === key && open.sets === sets;
  refuseFailed(turn, clashes);
  const { requests } = turn.state;
  if (requests.some(clashes))
    throw new Raised('conflictingRequest', `a request for ${by.operation} on ${by.partnerLink} is open already`);
  const request: OpenRequest = { token, key, sets, owner, reported: false };
  turn.setRequests([...requests, request].sort((a, b) => (a.token < b.token ? -1 : 1)));
}

/** A request that has been opened keeps its fault for later, since the process may still reply. Any other gets it now. */
export function failRequest<V>(turn: Turn<V>, token: string, fault: Fault<never>): void {
  const { requests } = turn.state;
  if (requests.some((open) => open.token === token))
    turn.setRequests(requests.map((open) => (open.token === token ? { ...open, fault } : open)));
  else turn.effects.push({ kind: 'refuse', request: token, fault });
}

/** Of the requests that will get no reply now, answers those that have a fault of their own. */
export function refuseFailed<V>(turn: Turn<V>, isAbandoned: (request: OpenRequest) => boolean): void {
  for (const request of turn.state.requests) {
    if (!request.fault || !isAbandoned(request)) continue;
    turn.effects.push({ kind: 'refuse', request: request.token, fault: request.fault });
    turn.setRequests(turn.state.requests.filter((open) => open !== request));
  }
}

export function requestFor<V>(turn: Turn<V>, branch: Branch<V>, names: Names, reply: Reply): OpenRequest {
  const { key, sets } = pairing(turn, branch, names, reply);
  const open = turn.state.requests.filter((request) => request.key === key);
  const request = open.find((each) => each.sets === sets) ?? open[0];
  if (request) return request;
  const reason = `no request for ${reply.operation} on ${reply.partnerLink} is open`;
  throw new Raised(turn.isVersion11 ? 'invalidReply' : 'missingRequest', reason);
}

/** Faults if the branch's innermost scope is about to end while a request depends on it. 1.1 has no such rule. */
export function missingReply<V>(turn: Turn<V>, { environment }: Branch<V>): void {
  refuseFailed(turn, ({ owner }) => owner === environment);
  const { requests } = turn.state;
  const isOrphan = ({ owner, reported }: OpenRequest): boolean => owner === environment && !reported;
  if (turn.isVersion11 || !requests.some(isOrphan)) return;
  turn.setRequests(requests.map((request) => (isOrphan(request) ? { ...request, reported: true } : request)));
  throw new Raised('missingReply', 'the scope ended with a request unanswered');
}
