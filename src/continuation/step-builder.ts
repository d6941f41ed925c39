import type { Effect, State, MachineStep, TraceEvent, XmlValue } from '../machine/index.js';
import { type AgentRecord, type LoanLedger, ledgerOf, stateIn, type BorrowedBranch } from './agent-state.js';
import type { AgentContext } from './context.js';

/** Accumulates the state and effects of one step of an agent. */
export class AgentStepBuilder {
  readonly id: string;
  state: State<XmlValue>;
  ledger: LoanLedger;
  readonly effects: Effect<XmlValue>[] = [];
  readonly trace: TraceEvent[] = [];

  constructor(
    readonly context: AgentContext,
    record: State<XmlValue>,
  ) {
    this.id = record.id;
    this.state = stateIn(record);
    this.ledger = ledgerOf(record);
  }

  change(changes: Partial<LoanLedger>): void {
    this.ledger = { ...this.ledger, ...changes };
  }

  changeVisit(changes: Partial<BorrowedBranch>): void {
    this.change({ visit: { ...this.ledger.visit!, ...changes } });
  }

  nextNumber(): number {
    this.change({ count: this.ledger.count + 1 });
    return this.ledger.count;
  }

  /** Clears the state after the fragment has been sent to another agent. */
  clearFragment(owed: readonly string[]): void {
    this.state = { ...this.state, branches: [], environments: [] };
    this.changeVisit({ terms: undefined, isLeaving: false, kept: [], owed });
  }

  result(): MachineStep<XmlValue> {
    const state: AgentRecord = { ...this.state, id: this.id, ledger: this.ledger };
    return { state, effects: this.effects, trace: this.trace };
  }
}
