import type { Evaluator } from '../evaluator.js';
import type { Program } from '../program/program.js';
import type { State } from '../state.js';
import type { MachineStep } from '../step.js';
import { StepDraft } from '../step-draft.js';
import { StateView } from '../state-view.js';
import { mayStep } from './remote-steps.js';
import { EnvironmentSlicer } from './environment-slicer.js';
import type { Fragment, DetachRecord, FragmentPermissions } from './fragment.js';
import { BranchDetacher, type DetachedBranch } from './detach.js';
import { ProgramUsage } from './program-usage.js';
import { reattach } from './reattach.js';
import { validateFragment, validateReturn } from './validation.js';

export { exceedsFragment } from './remote-steps.js';
export type { Fragment, DetachRecord, FragmentPermissions } from './fragment.js';

/**
 * Detaches a branch from the state at its origin site, to run at a remote site, and reattaches it. Like the machine, it
 * is pure. See docs/continuation.md.
 */
export interface BranchMigration<V> {
  detach(
    state: State<V>,
    branch: string,
    excludedPartners: readonly string[],
    inherited?: FragmentPermissions,
  ): DetachedBranch<V> | undefined;
  mayStep(fragment: Fragment<V>, branch: string): boolean;
  forNextSite(fragment: Fragment<V>): Fragment<V>;
  forReturn(fragment: Fragment<V>): State<V>;
  reattach(state: State<V>, record: DetachRecord, returned: State<V>): MachineStep<V>;
  validateFragment(state: State<V>): string | undefined;
  validateReturn(state: State<V>, record: DetachRecord, returned: State<V>): string | undefined;
}

export function createMigration<V>(program: Program, evaluator: Evaluator<V>): BranchMigration<V> {
  const usage = new ProgramUsage(program);
  const slicer = new EnvironmentSlicer(usage);
  const detacher = new BranchDetacher(usage, slicer);
  return {
    detach: (...parameters) => detacher.detach(...parameters),
    mayStep: ({ state, terms }, branch) => mayStep(usage, new StateView(program, state).branch(branch), terms),
    forNextSite: (fragment) => detacher.forNextSite(fragment),
    forReturn: (fragment) => detacher.forReturn(fragment),
    reattach(state, record, returned) {
      const draft = new StepDraft(program, evaluator, state);
      reattach(draft, slicer, record, returned);
      return draft.result();
    },
    validateFragment: (state) => validateFragment(program, state),
    validateReturn: (state, record, returned) => validateReturn(new StateView(program, state), record, returned),
  };
}

/**
 * Whether a detached branch has been stopped. Until it returns, the state may take messages, answers and timers, but no
 * step, so that the branch's remaining work appears to have come first.
 */
export const isHalted = <V>({ branches }: State<V>): boolean =>
  branches.some(({ control }) => control.kind === 'away' && control.stopped);
