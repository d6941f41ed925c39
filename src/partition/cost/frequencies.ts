import { is, isHandler, type Statement } from '../../analysis/statements.js';
import { policyScopeAround } from '../pins/policy-scopes.js';

const TURNS = 5;
const EVENTS = 1;
/** Often enough to break a tie, too seldom to weigh against the normal path. */
const HANDLER_RUNS = 0.01;
/** Nested loops must not swamp the arithmetic. */
const MOST = 1e6;

export interface Counts {
  readonly odds?: ReadonlyMap<string, readonly number[]>;
  readonly loops?: ReadonlyMap<string, number>;
}

/** The share of each branch. Those that the settings leave out, and a missing `else`, share what is left. */
function oddsOf(choice: Statement, given: readonly number[] = []): number[] {
  const ways = choice.children.length + (is(choice, 'if') && !choice.activity.otherwise ? 1 : 0);
  const rest = given.reduce((left, each) => left - each, 1);
  return choice.children.map((_, i) => given[i] ?? Math.max(rest, 0) / (ways - given.length));
}

/** By position: how often each statement runs in one request. */
export function estimateFrequencies(statements: readonly Statement[], { odds, loops }: Counts): number[] {
  const times = statements.map(() => 1);
  for (const statement of statements) {
    const { name = '' } = statement.activity;
    const shares = is(statement, 'if') || is(statement, 'pick') ? oddsOf(statement, odds?.get(name)) : [];
    const turns = loops?.get(name) ?? (is(statement, 'scope') ? EVENTS : policyScopeAround(statement) ? 1 : TURNS);
    statement.children.forEach((child, i) => {
      const factor = isHandler(child) ? HANDLER_RUNS : child.loop === statement ? turns : (shares[i] ?? 1);
      times[child.id] = Math.min(times[statement.id]! * factor, MOST);
    });
  }
  return times;
}
