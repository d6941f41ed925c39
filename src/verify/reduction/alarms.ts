import { expressionFacts } from '../../bpel/xpath/facts.js';
import type { ProgramNode } from '../../machine/index.js';
import { TIME_OUT } from '../../recovery/policies/classify.js';
import type { ProcessModel } from '../system/process-model.js';
import type { HostedInstance } from '../system/snapshot.js';

function isInside(node: ProgramNode | undefined, scope: ProgramNode): boolean {
  return node !== undefined && (node === scope || isInside(node.parent, scope));
}

/**
 * Whether an alarm that a recovery policy made need not fire in this state. A budget's flag can be set just before it
 * is read as well as at any earlier time. A time-out is one of the faults that a call may meet, so that it counts
 * against their bound: the partner has seen the request, and gives no answer in time.
 */
export function canWait(
  model: ProcessModel,
  { state, calls }: HostedInstance,
  scope: ProgramNode,
  alarm: number,
): boolean {
  const { controls, timeOuts } = model.sideContext.naming;
  const handler = scope.scope?.onAlarms[alarm]?.node.activity;
  const work = handler?.kind === 'scope' ? handler.activity : handler;
  if (work?.kind === 'throw' && timeOuts?.has(work.name ?? ''))
    return !calls.some(
      ({ node, answer }) =>
        answer && 'fault' in answer && answer.fault.name === TIME_OUT && isInside(model.node(node), scope),
    );

  const [copy, ...others] = work?.kind === 'assign' ? work.operations : [];
  const flag = others.length === 0 && copy?.kind === 'copy' && copy.to.kind === 'variable' && copy.to.variable;
  if (!flag || !controls?.has(flag)) return false;
  return !model.machine.ready(state).some(({ node }) => {
    const { activity } = model.node(node);
    const conditions = activity.kind === 'if' ? activity.branches.map(({ condition }) => condition) : [];
    return conditions.some((each) => expressionFacts(each).reads.some(({ variable }) => variable === flag));
  });
}
