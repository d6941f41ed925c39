import type { Operation } from '../../bpel/definitions.js';
import { ENGINE_NS, ODE_RECOVERY_NS } from '../../bpel/namespaces.js';
import type { WrittenPolicy } from '../../config/settings/recovery.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import { entryOf } from '../../util/collections.js';
import { isNCName } from '../../xml/names.js';
import { localOf, type QName, qname } from '../../xml/qname.js';
import type { RecordedFaultType } from '../recorded-faults.js';
import type { AstBuilder } from '../ast-builder.js';
import { enabledActions } from './actions.js';
import type { FaultClass, Policy } from './select.js';

export const TIME_OUT = qname(ENGINE_NS, 'partnerTimeout');
/** ODE has this one name for a dead connection, its own time-out and every undeclared fault. */
export const ODE_FAILURE = qname(ODE_RECOVERY_NS, 'activityFailure');

/** What engines raise for a failed call. Both engines' are always caught, so that a site may run on either. */
export const CALL_FAULTS: ReadonlyMap<QName, FaultClass> = new Map([
  [qname(ENGINE_NS, 'partnerUnreachable'), 'system'],
  [qname(ENGINE_NS, 'partnerFault'), 'system'],
  [qname(ENGINE_NS, 'invalidResponse'), 'system'],
  [ODE_FAILURE, 'system'],
  [TIME_OUT, 'timeout'],
]);

export interface ClassifiedFault extends RecordedFaultType {
  readonly class: FaultClass | 'none';
}

/** Classifies the faults of each call, and afterwards reports the fault names in the settings that matched no call. */
export class FaultClassifier {
  /** By policy index, the local names of the faults that the policy's calls can raise. */
  private readonly known = new Map<unknown, Set<string>>();

  constructor(private readonly builder: AstBuilder) {}

  /** The faults that the policy has an action for, and its own time-out. Other faults are not caught. */
  faultsOf(operation: Operation, policy: Policy): ClassifiedFault[] {
    const { builder } = this;
    const names = [...operation.faults.map(({ name }) => name), ...CALL_FAULTS.keys()];
    const classes = new Map<QName, FaultClass | 'none'>(CALL_FAULTS);
    for (const [written, given] of policy.faults ?? []) {
      const at = policy.at('faults', written);
      for (const name of names) entryOf(this.known, at[1], () => new Set()).add(localOf(name));
      const name = isNCName(written)
        ? names.find((each) => localOf(each) === written)
        : builder.resolveName(written, at);
      if (name) classes.set(name, given);
    }
    return [...classes].flatMap(([name, given]): ClassifiedFault[] => {
      if (given === 'none' || enabledActions(policy.on[given]).length === 0)
        return name === TIME_OUT && policy.timeout !== undefined ? [{ name, class: 'none' }] : [];
      const message = operation.faults.find((each) => each.name === name)?.message;
      if (message) return [{ name, type: { kind: 'message', name: message }, class: given }];
      // An undeclared fault is named after the element that is its data.
      const hasData = builder.dialect !== '1.1' && builder.definitions.elements.has(name);
      const withData: ClassifiedFault[] = hasData ? [{ name, type: { kind: 'element', name }, class: given }] : [];
      return [...withData, { name, class: given }];
    });
  }

  reportUnknown(policies: readonly WrittenPolicy[]): void {
    policies.forEach(({ faults }, index) => {
      const known = [...(this.known.get(index) ?? [])];
      for (const fault of known.length > 0 ? (faults?.keys() ?? []) : [])
        if (isNCName(fault) && !known.includes(fault)) {
          const details = { fault, known, guess: didYouMean(fault, known) };
          this.builder.report('unknown-policy-fault', details, ['recovery', index, 'faults', fault]);
        }
    });
  }
}
