import type { Activity, Catch, Expression, Variable } from '../bpel/ast.js';
import { choose, sequence, type OptionalActivity } from '../bpel/builders.js';
import { withRestoredCause } from '../bpel/fault-causes.js';
import { UNKNOWN_FAULT } from '../bpel/namespaces.js';
import type { FaultCase } from '../protocol/channel.js';
import type { XPathWriter } from '../protocol/xpath.js';
import { distinctBy } from '../util/collections.js';

/** What a `catchAll` has caught. */
export const UNKNOWN_CASE: FaultCase = { id: 'unknownFault' };

/** Catches and throws faults by their cases. Their data is kept in variables whose names begin with `role`. */
export class FaultWriter {
  constructor(
    private readonly xpath: XPathWriter,
    private readonly role: 'caught' | 'thrown' | 'recorded',
  ) {}

  variableOf({ data }: FaultCase): string | undefined {
    return data && this.xpath.name(`${this.role}_${data.label}`);
  }

  variables(faults: readonly FaultCase[]): Variable[] {
    const all = faults.flatMap((each) => (each.data ? { name: this.variableOf(each)!, type: each.data.type } : []));
    return distinctBy(all, ({ name }) => name);
  }

  catch(fault: FaultCase, activity: Activity): Catch {
    const faultType = this.xpath.dialect === '1.1' ? undefined : fault.data?.type;
    return { faultName: fault.name, faultVariable: this.variableOf(fault), faultType, activity };
  }

  /** `cause` is the variable in which the fault's cause was saved. */
  throw(fault: FaultCase, cause: string): Activity {
    const [name, faultName] = [this.xpath.name('raise'), fault.name ?? UNKNOWN_FAULT];
    return withRestoredCause({ kind: 'throw', name, faultName, faultVariable: this.variableOf(fault) }, cause);
  }

  /** Throws the first of the `faults` for which the condition `isChosen` holds, or else `unknownFault`. */
  throwOneOf(
    faults: readonly FaultCase[],
    cause: string,
    isChosen: (id: string) => Expression,
    prepare?: (fault: FaultCase) => OptionalActivity,
  ): Activity {
    const branches = faults.map((each) => ({
      condition: isChosen(each.id),
      activity: sequence(prepare?.(each), this.throw(each, cause)),
    }));
    return choose(branches, this.throw(UNKNOWN_CASE, cause));
  }
}
