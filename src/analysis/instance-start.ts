import { XSD_NS } from '../bpel/namespaces.js';
import { required } from '../diagnostics/invariant.js';
import { qname } from '../xml/qname.js';
import type { Slot, Slots } from './slots.js';
import { commonAncestor, contains, is, startsInstance, type Statement } from './statements.js';

/**
 * Nothing may run before an instance's start activity, so the request gets its id just after it. That moment is tracked
 * as the write of a variable: where the variable may be unset, there is no id yet.
 */
export interface InstanceStart {
  readonly slot: Slot;
  /** The smallest statement that holds every start activity. */
  readonly statement?: Statement;
  completesAfter(statement: Statement): boolean;
  /** Whether the id is set on entering the child: a starting pick's branch, or a handler of a fault in the start. */
  completesIn(child: Statement): boolean;
}

export function findInstanceStart(statements: readonly Statement[], slots: Slots): InstanceStart {
  const root = required(statements[0], 'process scope');
  const [slot] = slots.declare({ name: '(request id)', type: { kind: 'type', name: qname(XSD_NS, 'string') } }, root);
  const starts = statements.filter(startsInstance);
  const found = starts.length > 0 ? starts.reduce(commonAncestor) : undefined;
  const statement = found?.parent && !found.loop && !found.handler ? found : undefined;
  const inBranches = statement !== undefined && is(statement, 'pick') && startsInstance(statement);
  return {
    slot: required(slot, 'slot of the request id'),
    statement,
    completesAfter: (each) => each === statement && !inBranches,
    completesIn: ({ parent, role }) =>
      statement !== undefined &&
      parent !== undefined &&
      (role === 'faultHandler' ? contains(parent, statement) : inBranches && parent === statement),
  };
}
