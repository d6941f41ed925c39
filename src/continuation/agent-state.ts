import type { Effect, State, XmlValue } from '../machine/index.js';
import type { Receipt, Terms } from '../machine/travel/index.js';
import type { BranchAnswer, Loan, AgentMessage } from './messages.js';

/** What an agent holds of one instance, or of one visit of a branch. Its `id` is the agent's own. */
export interface AgentRecord extends State<XmlValue> {
  readonly ledger: LoanLedger;
}

export interface LoanLedger {
  /** The branches that are away from here. */
  readonly lent: readonly LentBranch[];
  /** The calls that other agents are making for branches that are here, or were. */
  readonly awaited: readonly RemoteCall[];
  /** The notes that must not be lost, until they are acknowledged. */
  readonly posted: readonly UnacknowledgedMessage[];
  /** Numbers its loans and its notes. */
  readonly count: number;
  /** The instance has ended, which is told once every branch has stopped. */
  readonly ending?: Effect<XmlValue>;
  readonly visit?: BorrowedBranch;
  /** The first of a loan's `stop` and `forget` to have come. The second clears it. */
  readonly recall?: { readonly loan: string; readonly first: 'stop' | 'forget' };
}

export interface LentBranch extends Receipt {
  readonly loan: string;
  /** Where it can be. */
  readonly sites: readonly string[];
  readonly isRecalled: boolean;
  /** Answers that have overtaken its return. */
  readonly early: readonly BranchAnswer[];
}

export interface RemoteCall {
  readonly loan: string;
  readonly branch: string;
  /** Where the answer will come from. None if it is here already. */
  readonly site?: string;
}

export interface UnacknowledgedMessage {
  /** Stands where a branch's id would, in the engine's calls and timers. */
  readonly id: string;
  /** A site. */
  readonly to: string;
  readonly note: AgentMessage;
}

export interface BorrowedBranch {
  readonly loan: Loan;
  /** While the fragment is here. */
  readonly terms?: Terms;
  /** It goes back once the branches that it has lent are in. Until then its answers are only `kept`. */
  readonly isLeaving: boolean;
  readonly kept: readonly BranchAnswer[];
  /** The branches that are with the lender, and whose answers must be sent after them. */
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
