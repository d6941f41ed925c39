import type { PartnerAnswerInput, ScenarioInput } from '../config/scenario.js';
import { hasErrors, type Result } from '../diagnostics/diagnostic.js';
import type { PartnerRequest, Run } from '../runtime/run/result.js';
import type { RunnableUnits } from './continuation.js';
import { guarded } from './guard.js';
import type { InputOptions } from './open-process.js';
import { openUnits } from './open-units.js';

export interface RunOptions extends InputOptions {
  /** Runs a process on an agent for each site, with no partitions. */
  readonly mode?: 'continuation';
  /** The path of a scenario file, or the scenario itself. */
  readonly scenario?: string | ScenarioInput;
  /** Faults to inject, each as `invoke` or `invoke=fault`. */
  readonly fail?: readonly string[];
  /** Answers the calls that neither `fail` nor the scenario does. Where it gives nothing, a reply is synthesised. */
  readonly respond?: (request: PartnerRequest) => PartnerAnswerInput | undefined;
}

/**
 * Runs one request through a process or a built topology, on a virtual clock and with no network. A run that leaves
 * something behind has an error as well as its value.
 */
export const run = (path: string, options: RunOptions = {}): Promise<Result<Run>> =>
  guarded(async () => {
    const [{ loadScript }, { simulate }] = await Promise.all([
      import('../runtime/run/script.js'),
      import('../runtime/run/simulate.js'),
    ]);
    const plan = loadScript(options);
    const opened: Result<RunnableUnits> = options.mode
      ? await (await import('./continuation.js')).openAgentUnits(path, options)
      : await openUnits(path, options);
    const found = [...plan.diagnostics, ...opened.diagnostics];
    if (!plan.value || !opened.value || hasErrors(found)) return { diagnostics: found };
    const { units, manifest, transform } = opened.value;
    const { value, diagnostics } = await simulate(units, manifest, plan.value, transform);
    return { value, diagnostics: [...found, ...diagnostics] };
  });
