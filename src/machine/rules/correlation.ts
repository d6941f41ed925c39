import type { Correlation } from '../../bpel/ast.js';
import type { QName } from '../../xml/qname.js';
import { propertyReader } from '../evaluator.js';
import { RaisedFault } from '../faults.js';
import { lookUpOrFault, type SymbolTable } from '../program/symbol-table.js';
import type { BranchState, Parts } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import type { StateView } from '../state-view.js';

/** The values of a correlation set, or null if it is not initiated or its onEvent's scope has not started. */
export function valuesOf<V>(
  view: StateView<V>,
  branch: BranchState<V>,
  names: SymbolTable,
  set: string,
): readonly string[] | null {
  const slot = lookUpOrFault(names, 'correlationSet', set);
  return view.findOwner(branch, slot)?.correlations[slot.index] ?? null;
}

export const notInitiated = (set: string): RaisedFault =>
  new RaisedFault('correlationViolation', `the correlation set ${set} has not been initiated`);

/** Checks a message against its correlation sets, and then initiates those that it may. */
export function correlate<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  names: SymbolTable,
  correlations: readonly Correlation[],
  message: { readonly type: QName | undefined; readonly parts: Parts<V> },
): void {
  const read = propertyReader(draft.evaluator, draft.state);
  const initiations = correlations.flatMap(({ set, initiate }) => {
    const slot = lookUpOrFault(names, 'correlationSet', set);
    const known = valuesOf(draft, branch, names, set);
    if (!known && initiate === 'no') throw notInitiated(set);
    if (known && initiate === 'yes') {
      throw new RaisedFault('correlationViolation', `the correlation set ${set} has been initiated already`);
    }
    const values = slot.declaration.properties.map((name) => read(name, message.type, message.parts));
    if (known?.some((value, index) => value !== values[index])) {
      throw new RaisedFault('correlationViolation', `the message does not agree with the correlation set ${set}`);
    }
    return known ? [] : [{ slot, values }];
  });
  for (const { slot, values } of initiations) {
    const owner = draft.owner(branch, slot);
    draft.putEnvironment({ ...owner, correlations: owner.correlations.with(slot.index, values) });
  }
}
