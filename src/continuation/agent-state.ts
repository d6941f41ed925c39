import type { Effect, State, XmlValue } from '../machine/index.js';
import type { DetachRecord, FragmentPermissions } from '../machine/migration/index.js';
import type { BranchAnswer, Loan, AgentMessage } from './messages.js';

/** An agent's state for one instance, or for one borrowed branch. The `id` is the agent's own. */
export interface AgentRecord extends State<XmlValue> {
  readonly ledger: LoanLedger;
}

/** What an agent keeps beside the machine's state. A loan sends a branch, or a call alone, to another site's agent. */
export interface LoanLedger {
  /** The branches that this agent has lent. */
  readonly lent: readonly LentBranch[];
  /** The calls that other agents are making for branches that are here, or were. */
  readonly awaited: readonly RemoteCall[];
  /** The sent messages that must not be lost, until they are acknowledged. */
  readonly posted: readonly UnacknowledgedMessage[];
  /** The counter that numbers loans and messages. */
  readonly count: number;
  /** The instance's `end` effect, which is held back until every lent branch has stopped. */
  readonly ending?: Effect<XmlValue>;
  /** Set if this record is for a loan that the agent has borrowed. */
  readonly visit?: BorrowedBranch;
  /** Whichever of a loan's `stop` and `forget` came first. The second clears it. */
  readonly recall?: { readonly loan: string; readonly first: 'stop' | 'forget' };
}

export interface LentBranch extends DetachRecord {
  readonly loan: string;
  /** The sites where the branch can be. */
  readonly sites: readonly string[];
  readonly isRecalled: boolean;
  /** The answers that arrived before the branch returned. */
  readonly early: readonly BranchAnswer[];
}

export interface RemoteCall {
  readonly loan: string;
  readonly branch: string;
  /** The site that will send the answer. Undefined if the answer is here already. */
  readonly site?: string;
}

export interface UnacknowledgedMessage {
  /** Takes the place of a branch's id in the engine's calls and timers. */
  readonly id: string;
  /** The site that the message is for. */
  readonly to: string;
  readonly note: AgentMessage;
}

export interface BorrowedBranch {
  readonly loan: Loan;
  /** What the borrower may read and write. Set while the fragment, which is the branch with its data, is here. */
  readonly terms?: FragmentPermissions;
  /** Whether the branch returns as soon as those that it has lent are back. Until then its answers go to `kept`. */
  readonly isLeaving: boolean;
  /** The answers that go back to the lender with the branch. */
  readonly kept: readonly BranchAnswer[];
  /** The branches that are with the lender, and whose answers must be forwarded to it. */
  readonly owed: readonly string[];
}

export const EMPTY_LEDGER: LoanLedger = { lent: [], awaited: [], posted: [], count: 0 };

export const ledgerOf = (state: State<XmlValue>): LoanLedger => (state as AgentRecord).ledger;

/** The id of the instance that a state belongs to, whether or not it is an agent's. */
export const instanceOf = (state: State<XmlValue>): string =>
  (state as Partial<AgentRecord>).ledger?.visit?.loan.instance ?? state.id;

/** The state as the process's own machine knows it. */
export function stateIn(record: State<XmlValue>): State<XmlValue> {
  const { ledger, ...state } = record as AgentRecord;
  return { ...state, id: instanceOf(record) };
}
