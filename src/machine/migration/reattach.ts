import { invariant } from '../../diagnostics/invariant.js';
import { proceed } from '../rules/branches.js';
import { stop } from '../rules/failure.js';
import type { State } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { type EnvironmentSlicer, enteredBy } from './environment-slicer.js';
import { cellsOf, type DetachRecord } from './fragment.js';
import { isAtEnd } from './detach.js';

/**
 * Merges a returned fragment into the state, with the branches that it has forked. Its work counts as done before any
 * termination that came in the meantime, so that termination is applied now.
 */
export function reattach<V>(
  draft: StepDraft<V>,
  slicer: EnvironmentSlicer,
  { branch: id, owned }: DetachRecord,
  fragment: State<V>,
): void {
  const away = draft.branch(id);
  invariant(away.control.kind === 'away', 'the return of a branch that was not detached');
  const entered = enteredBy(fragment.branches);
  for (const environment of fragment.environments) {
    if (entered.has(environment.id)) {
      draft.putEnvironment(environment);
      continue;
    }
    const own = draft.environment(environment.id);
    const installed = [...own.installed, ...environment.installed];
    draft.putEnvironment({ ...slicer.merge(own, environment, cellsOf(owned)), installed });
  }
  for (const branch of fragment.branches) draft.put(branch);
  const back = draft.branch(id);
  const continuation = [...away.continuation, ...back.continuation.slice(1)];
  const whole = draft.put({ ...back, parent: away.parent, continuation });
  if (isAtEnd(back)) proceed(draft, whole);
  const running = draft.findBranch(id);
  if (running && away.control.stopped) stop(draft, running);
}
