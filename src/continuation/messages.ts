import type { Answer, NodeId, Parts, State, XmlValue } from '../machine/index.js';
import type { Fragment } from '../machine/migration/index.js';

/** One lending of a branch, or of a call alone. */
export interface Loan {
  /** The id of the lender's record, a slash and a number. */
  readonly id: string;
  /** The site of the agent that lent it, and waits for it. */
  readonly lender: string;
  /** The id of the process's instance. */
  readonly instance: string;
}

export interface BranchAnswer {
  readonly branch: string;
  readonly answer: Answer<XmlValue>;
}

/** What agents send one another. Each is delivered once, in any order. */
export type AgentMessage =
  /** Make this call. With a fragment, go on with its branch. With none, send the answer back. */
  | {
      readonly kind: 'call';
      readonly loan: Loan;
      readonly branch: string;
      readonly node: NodeId;
      readonly parts: Parts<XmlValue>;
      readonly endpoint?: XmlValue;
      readonly fragment?: Fragment<XmlValue>;
    }
  /** The branch is back, with the answers that it has had and could not take. */
  | {
      readonly kind: 'return';
      readonly loan: string;
      /** The site that it comes from, which will send on the answers that it still waits for. */
      readonly from: string;
      readonly state: State<XmlValue>;
      readonly answers: readonly BranchAnswer[];
    }
  /** The answer for a branch that is not at the site that made its call. */
  | ({ readonly kind: 'answer'; readonly loan: string } & BranchAnswer)
  /** The invoke has been terminated, so its call must not be repeated and its answer is not wanted. */
  | { readonly kind: 'drop'; readonly loan: string; readonly branch: string }
  /** Send the branch back, now or when it comes. */
  | { readonly kind: 'stop'; readonly loan: string }
  /** The branch is back, so the `stop` can be forgotten. */
  | { readonly kind: 'forget'; readonly loan: string };

export const AGENT_MESSAGE_KINDS = [
  'call',
  'return',
  'answer',
  'drop',
  'stop',
  'forget',
] as const satisfies AgentMessage['kind'][];

export const lenderKey = (record: string): string => `lender ${record}`;
export const borrowerKey = (loan: string): string => `borrower ${loan}`;
export const callerKey = (loan: string): string => `caller ${loan}`;

/** The routing key of the record that a message is for. If there is no such record, the message creates one. */
export function keyOf(message: AgentMessage): string {
  if (message.kind === 'call') return borrowerKey(message.loan.id);
  if (message.kind === 'drop') return callerKey(message.loan);
  if (message.kind === 'stop' || message.kind === 'forget') return borrowerKey(message.loan);
  return lenderKey(message.loan.slice(0, message.loan.lastIndexOf('/')));
}
