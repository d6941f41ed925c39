import type { Correlation } from '../../bpel/ast.js';
import type { QName } from '../../xml/qname.js';
import { propertyReader } from '../evaluator.js';
import { Raised } from '../faults.js';
import { bound, type Names } from '../program/names.js';
import type { Branch, Parts } from '../state.js';
import type { Turn } from '../turn.js';
import type { View } from '../view.js';

/** Null until it is initiated. So is a set that an onEvent's own scope declares, as that scope does not exist yet. */
export function valuesOf<V>(view: View<V>, branch: Branch<V>, names: Names, set: string): readonly string[] | null {
  const slot = bound(names, 'correlationSet', set);
  return view.findOwner(branch, slot)?.correlations[slot.index] ?? null;
}

export const notInitiated = (set: string): Raised =>
  new Raised('correlationViolation', `the correlation set ${set} has not been initiated`);

/** Checks a message against its correlation sets, and then initiates those that it may. */
export function correlate<V>(
  turn: Turn<V>,
  branch: Branch<V>,
  names: Names,
  correlations: readonly Correlation[],
  message: { readonly type: QName | undefined; readonly parts: Parts<V> },
): void {
  const read = propertyReader(turn.evaluator, turn.state);
  const initiations = correlations.flatMap(({ set, initiate }) => {
    const slot = bound(names, 'correlationSet', set);
    const known = valuesOf(turn, branch, names, set);
    if (!known && initiate === 'no') throw notInitiated(set);
    if (known && initiate === 'yes') {
      throw new Raised('correlationViolation', `the correlation set ${set} has been initiated already`);
    }
    const values = slot.declaration.properties.map((name) => read(name, message.type, message.parts));
    if (known?.some((value, index) => value !== values[index])) {
      throw new Raised('correlationViolation', `the message does not agree with the correlation set ${set}`);
    }
    return known ? [] : [{ slot, values }];
  });
  for (const { slot, values } of initiations) {
    const owner = turn.owner(branch, slot);
    turn.putEnvironment({ ...owner, correlations: owner.correlations.with(slot.index, values) });
  }
}
