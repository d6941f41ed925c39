import type { Copy, From, PartnerLinkSpec } from '../../bpel/ast.js';
import { expressionFacts } from '../../bpel/xpath/facts.js';
import { parseXPath } from '../../bpel/xpath/parse.js';
import type { EvaluationContext } from '../../machine/index.js';
import { type FormulaInfo, wholeCell } from './formulas.js';
import type { TermTable, Value } from './terms.js';

type Source = (context: EvaluationContext<Value>) => Value;

/** What is known of one of the user's copies without any data. */
export interface CopyPlan {
  /** Set if the copied value is a constant, or a whole value that the copy leaves unchanged. */
  readonly source?: Source;
  readonly mayFault: boolean;
}

export function planCopy(
  terms: TermTable,
  copy: Copy,
  info: FormulaInfo,
  endpointOf: (spec: PartnerLinkSpec, context: EvaluationContext<Value>) => Value,
): CopyPlan {
  const { from, to } = copy;
  if (info.isVendorCode || copy.keepSrcElementName) return { mayFault: true };
  const source =
    from.kind === 'partnerLink'
      ? (context: EvaluationContext<Value>) => endpointOf(from, context)
      : (constant(terms, from) ?? wholeValue(from, info));
  if (to.kind === 'partnerLink') return { source, mayFault: from.kind !== 'partnerLink' && from.kind !== 'literal' };
  const replaces = info.writes.length === 1 && info.writes[0]!.whole && !isMessage(info.writes[0]!);
  return { source: replaces ? source : undefined, mayFault: !source || !wholeCell(to) };
}

function constant(terms: TermTable, from: From): Source | undefined {
  const tree = from.kind === 'expression' ? parseXPath(from.expression.text).tree : undefined;
  let value: Value;
  if (from.kind === 'literal') value = terms.literal(from.content);
  else if (tree?.kind === 'string' || tree?.kind === 'number') value = terms.text(String(tree.value));
  else if (from.kind === 'expression' && expressionFacts(from.expression).constant)
    value = from.expression.text.trim().replace('()', '');
  else return undefined;
  return () => value;
}

function wholeValue(from: From, { reads: [cell] }: FormulaInfo): Source | undefined {
  if (!cell || !wholeCell(from) || isMessage(cell)) return undefined;
  return (context) => context.read(cell.variable.name, cell.part);
}

const isMessage = ({ variable, part }: FormulaInfo['reads'][number]): boolean =>
  part === undefined && variable.type.kind === 'message';
