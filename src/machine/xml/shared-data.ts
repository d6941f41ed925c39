import type { Expression, PartnerLink } from '../../bpel/ast.js';
import type { Project } from '../../bpel/definitions.js';
import type { PartnerRole } from '../../bpel/lookup.js';
import type { Validator } from './validation.js';
import { compile, type CompiledExpression } from './expression.js';
import type { Transformer } from './transformer.js';

export type AddressOf = (partnerLink: PartnerLink, role: PartnerRole, instance: string) => string | undefined;

/** What every evaluation in one process shares. */
export interface SharedEvaluationData {
  readonly project: Project;
  readonly addressOf: AddressOf;
  readonly compiled: (expression: Expression) => CompiledExpression;
  /** For a query that is given as a string, to getVariableData in `within`. */
  readonly query: (text: string, within: Expression) => Expression;
  readonly transform?: Transformer;
  readonly validate?: Validator;
}

/** Caches the result of `make` for each object, for as long as the object lives. */
export function cached<K extends object, T>(make: (key: K) => T): (key: K) => T {
  const made = new WeakMap<K, T>();
  return (key) => {
    const known = made.get(key);
    if (known !== undefined) return known;
    const value = make(key);
    made.set(key, value);
    return value;
  };
}

/** A query can be computed from data, so only so many are kept for one expression. */
const QUERIES_KEPT = 64;

export function expressionCaches(): Pick<SharedEvaluationData, 'compiled' | 'query'> {
  const queriesOf = cached((_: Expression) => new Map<string, Expression>());
  return {
    compiled: cached(compile),
    query(text, within) {
      const queries = queriesOf(within);
      const query = queries.get(text) ?? { text, namespaces: within.namespaces };
      if (queries.size < QUERIES_KEPT) queries.set(text, query);
      return query;
    },
  };
}
