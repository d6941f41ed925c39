import type { BranchState } from '../state.js';
import type { MachineStep } from '../step.js';
import { forbiddenBy, type FragmentPermissions } from './fragment.js';
import { isAtEnd } from './detach.js';
import { allows, type ProgramUsage } from './program-usage.js';
import { combine, type CellUsage, NOTHING } from './own-usage.js';

/** Whether the fragment's permissions cover the next step of a ready branch. */
export const mayStep = <V>(usage: ProgramUsage, branch: BranchState<V>, terms: FragmentPermissions): boolean =>
  allows(forbiddenBy(terms), usageOfStep(usage, branch));

function usageOfStep<V>(usage: ProgramUsage, { control, continuation }: BranchState<V>): CellUsage {
  const { nodes } = usage.program;
  if (control.kind === 'start') return usage.starting(nodes[control.node]!);
  const frame = continuation.at(-1)!;
  const node = nodes[frame.node]!;
  switch (frame.kind) {
    case 'home':
      return { ...NOTHING, isPinned: true };
    case 'compensate':
      return { ...NOTHING, isPinned: usage.own(nodes[frame.pending.at(-1)!.node]!).isPinned };
    case 'iteration':
    case 'compensationHandler':
    case 'propagate':
      return NOTHING;
    case 'scope':
      return combine(usage.own(node), usage.completing(node));
    default:
      return usage.own(node);
  }
}

/**
 * Whether a step at a remote site went beyond its fragment, as with a fault that none of the fragment's frames catches.
 * Such a step is discarded, and the origin site runs it again.
 */
export const exceedsFragment = <V>({ state, effects }: MachineStep<V>, { endsAtHome }: FragmentPermissions): boolean =>
  effects.at(-1)?.kind === 'end' || (endsAtHome && state.branches.some(isAtEnd));
