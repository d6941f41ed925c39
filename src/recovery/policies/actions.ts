import type { PolicyActions, WrittenPolicy } from '../../config/settings/recovery.js';
import type { AstBuilder } from '../ast-builder.js';
import { FAULT_CLASSES, type FaultClass } from './select.js';

type Action = keyof PolicyActions;

const FORWARD: readonly Action[] = ['wait', 'waitUntil', 'retry', 'retryUntil', 'alternate'];

/** Table 2 of Memon et al. */
const ALLOWED: Readonly<Record<FaultClass, readonly Action[]>> = {
  system: FORWARD,
  inconsistent: FORWARD,
  timeout: ['skip', ...FORWARD],
  qos: ['ignore', 'skip'],
};

const DAY = 86_400_000;

export const enabledActions = (actions: PolicyActions = {}): Action[] =>
  (Object.keys(actions) as Action[]).filter((action) => actions[action]);

/** Refuses the combinations that the paper does not allow. */
export function checkActions(builder: AstBuilder, policies: readonly WrittenPolicy[]): void {
  policies.forEach(({ on }, index) => {
    for (const faults of FAULT_CLASSES) {
      const at = (action: Action) => ['recovery', index, 'on', faults, action];
      const chosen = enabledActions(on?.[faults]);
      const barred = chosen.filter((action) => !ALLOWED[faults].includes(action));
      for (const action of barred)
        builder.report('action-not-allowed', { action, faults, allowed: ALLOWED[faults].join(', ') }, at(action));
      if (barred.length > 0) continue;
      const other = chosen.find((action) => action !== 'skip');
      if (chosen.includes('skip') && other) builder.report('actions-conflict', { action: 'skip', other }, at('skip'));
      if (chosen.includes('wait') && chosen.includes('waitUntil'))
        builder.report('actions-conflict', { action: 'waitUntil', other: 'wait' }, at('waitUntil'));
    }
  });
}

/** The pause before each retry in turn, in milliseconds, apart from Wait: those of Retry, then those of RetryUntil. */
export function retryDelaysOf({ wait, waitUntil, retry = 0, retryUntil }: PolicyActions = {}): number[] {
  const { times = 0, every = 0, backoff = 1, longest = Math.max(DAY, every) } = retryUntil ?? {};
  const timed = Array.from({ length: times }, (_, i) => Math.round(Math.min(every * backoff ** i, longest)));
  const atOnce = retry + times === 0 && (wait || waitUntil) ? 1 : retry;
  return [...Array<number>(atOnce).fill(0), ...timed];
}

export const skipsOrIgnores = ({ skip, ignore }: PolicyActions = {}): boolean => Boolean(skip || ignore);
