import { BPEL_NS } from '../../bpel/namespaces.js';
import { localOf, namespaceOf } from '../../xml/qname.js';
import { RaisedFault } from '../faults.js';
import type { BranchState, Fault, ContinuationFrame, NodeId } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { proceed, release, RESUME } from './branches.js';

/** Runs one move of a branch. A fault in the move is raised on the branch's latest state in the draft. */
export function attempt<V>(draft: StepDraft<V>, branch: string, node: NodeId, move: () => void): void {
  try {
    move();
  } catch (thrown) {
    if (!(thrown instanceof RaisedFault)) throw thrown;
    throwFault(draft, draft.branch(branch), node, thrown.in(draft.program.project.process.dialect));
  }
}

export function throwFault<V>(draft: StepDraft<V>, branch: BranchState<V>, node: NodeId, fault: Fault<V>): void {
  draft.trace.push({ kind: 'thrown', node, branch: branch.id, fault: fault.name, reason: fault.reason });
  raise(draft, branch, fault);
}

/** Applies the failure continuation: finds the frame that takes the fault, and stops all that is inside it. */
export function raise<V>(draft: StepDraft<V>, from: BranchState<V>, fault: Fault<V>): void {
  release(draft, from);
  let branch: BranchState<V> | undefined = draft.put({ ...from, control: RESUME });
  for (; branch; branch = branch.parent === null ? undefined : draft.branch(branch.parent)) {
    const frames: readonly ContinuationFrame<V>[] = branch.continuation;
    for (let depth = frames.length - 1; depth >= 0; depth--) {
      const frame = frames[depth]!;
      const faulted = withFault(draft, branch, frame, fault);
      if (!faulted) continue;
      if (exits(draft, frame, fault)) return draft.end({ kind: 'exited', fault });
      return stop(draft, { ...branch, continuation: frames.with(depth, faulted) }, depth + 1);
    }
  }
  draft.end({ kind: 'faulted', fault });
}

/** The frame that replaces this one when it takes the fault, or undefined if the fault passes through it. */
function withFault<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  frame: ContinuationFrame<V>,
  fault: Fault<V>,
): ContinuationFrame<V> | undefined {
  const { node } = frame;
  switch (frame.kind) {
    case 'scope':
      return { kind: 'catch', node, fault };
    case 'faultHandler':
      return { kind: 'propagate', node, fault, caller: draft.environment(`${node}${branch.path}`).parent };
    case 'compensationHandler':
    case 'propagate':
      return { kind: 'propagate', node, fault, caller: frame.caller };
    case 'terminationHandler':
    case 'absorb':
      return frame;
    default:
      return undefined;
  }
}

/** Whether the fault ends the instance. A scope's attribute covers its handlers too, written or default. */
function exits<V>(draft: StepDraft<V>, { node }: ContinuationFrame<V>, { name }: Fault<V>): boolean {
  if (!draft.plan(node).exitOnStandardFault) return false;
  return namespaceOf(name) === BPEL_NS[draft.program.project.process.dialect] && localOf(name) !== 'joinFailure';
}

/** Termination waits for the work above these frames: a scope that has faulted or is terminating is left to finish. */
export const PROTECTED_FRAMES: ReadonlySet<ContinuationFrame<never>['kind']> = new Set([
  'catch',
  'faultHandler',
  'propagate',
  'terminate',
  'terminationHandler',
  'absorb',
] as const);

/**
 * Terminates all that the branch is doing above the first `depth` frames. It does so by rewriting the continuation:
 * what is left of it runs the termination handlers, innermost first, and then reaches the frames that were kept.
 */
export function stop<V>(draft: StepDraft<V>, branch: BranchState<V>, depth = 0): void {
  if (branch.control.kind === 'away')
    return void draft.put({ ...branch, control: { ...branch.control, stopped: true } });
  const frames = branch.continuation;
  const finishing = frames.findIndex(({ kind }, index) => index >= depth && PROTECTED_FRAMES.has(kind));
  const continuation = [
    ...frames.slice(0, depth),
    ...frames.slice(depth, finishing < 0 ? undefined : finishing).flatMap(whenTerminated),
  ];
  if (finishing >= 0) {
    const { node, kind } = frames[finishing]!;
    if (kind !== 'absorb') continuation.push({ kind: 'absorb', node });
    draft.put({ ...branch, continuation: [...continuation, ...frames.slice(finishing)] });
    return;
  }
  const { control } = branch;
  const stopped = draft.put({ ...branch, continuation });
  if (control.kind === 'join') {
    for (const child of draft.childrenOf(branch)) stop(draft, child);
    return;
  }
  if (control.kind === 'call' || control.kind === 'wait') {
    draft.trace.push({ kind: 'terminated', node: control.node, branch: branch.id });
  }
  release(draft, branch);
  proceed(draft, stopped);
}

function whenTerminated<V>(frame: ContinuationFrame<V>): ContinuationFrame<V>[] {
  switch (frame.kind) {
    case 'scope':
      return [{ kind: 'terminate', node: frame.node }];
    case 'compensationHandler':
      return [{ kind: 'abandon', node: frame.node, caller: frame.caller }];
    case 'abandon':
    case 'flow':
      return [frame];
    default:
      return [];
  }
}
