import type { QName } from '../../xml/qname.js';
import type { CatchPlan, ScopePlan } from '../program/program.js';
import { type Fault, type Parts, WHOLE } from '../state.js';
import { substitutionChain } from '../../bpel/substitution.js';
import type { StepDraft } from '../step-draft.js';

export interface SelectedCatch<V> {
  readonly handler: CatchPlan;
  /** The value for the catch's fault variable. */
  readonly value?: Parts<V>;
}

/** The catch that takes a fault, by the rules of the dialect. Where there is none, catchAll is next. */
export function selectCatch<V>(draft: StepDraft<V>, scope: ScopePlan, fault: Fault<V>): SelectedCatch<V> | undefined {
  return byName(draft, scope, fault) ?? (fault.code && byName(draft, scope, { ...fault, name: fault.code }));
}

function byName<V>(draft: StepDraft<V>, { catches }: ScopePlan, fault: Fault<V>): SelectedCatch<V> | undefined {
  const named = catches.filter(({ clause }) => clause.faultName === fault.name);
  const bare = named.find(({ variable }) => !variable);
  const { data } = fault;
  if (!data) {
    const handler = bare ?? (draft.isVersion11 ? named[0] : undefined);
    return handler && { handler };
  }
  const byType = (candidates: readonly CatchPlan[]): SelectedCatch<V> | undefined => {
    const handler = candidates.find(
      ({ variable }) => variable?.type.kind === data.type.kind && variable.type.name === data.type.name,
    );
    const exact = handler && { handler, value: data.parts };
    if (draft.isVersion11 || (exact && data.type.kind !== 'element')) return exact;
    return byElement(draft, candidates, data) ?? exact;
  };
  const byNameAlone = bare && !draft.isVersion11 ? { handler: bare } : undefined;
  return byType(named) ?? byNameAlone ?? byType(catches.filter(({ clause }) => !clause.faultName));
}

/**
 * Selects a catch for data that is one element. The catch nearest to the element's actual name in its substitution
 * group wins.
 */
function byElement<V>(
  { program, evaluator }: StepDraft<V>,
  candidates: readonly CatchPlan[],
  { type, parts }: NonNullable<Fault<V>['data']>,
): SelectedCatch<V> | undefined {
  const { definitions } = program.project;
  const declared = type.kind === 'message' ? definitions.messages.get(type.name)?.parts : [{ name: WHOLE, type }];
  const only = declared?.length === 1 ? declared[0] : undefined;
  const value = only && parts[only.name];
  if (only?.type.kind !== 'element' || value === undefined) return undefined;
  const catching = (name: QName): CatchPlan[] =>
    candidates.filter(({ variable }) => variable?.type.kind === 'element' && variable.type.name === name);
  const actual = substitutionChain(definitions, evaluator.elementName?.(value) ?? only.type.name);
  const chain = actual.includes(only.type.name) ? actual : substitutionChain(definitions, only.type.name);
  const [handler] = chain.flatMap(catching);
  return handler && { handler, value: { [WHOLE]: value } };
}
