import { analyse } from '../analysis/analyse.js';
import { diskHost } from '../bpel/hosts.js';
import { emit } from '../codegen/emit.js';
import { addressOf } from '../config/settings.js';
import type { Result } from '../diagnostics/diagnostic.js';
import { required } from '../diagnostics/invariant.js';
import { packageSites, type TopologyPackage } from '../packaging/package-sites.js';
import { constrain } from '../partition/constrain.js';
import { place } from '../partition/place.js';
import { route } from '../partition/plan.js';
import { rewrite } from '../partition/rewrites/rewrite.js';
import * as dumps from '../report/dumps/passes.js';
import { dialectOf, TARGETS } from '../targets/index.js';
import { lower } from '../topology/lower/lower.js';
import { validate } from '../topology/validate.js';
import { checkCompileOptions, type CompileOptions } from './compile-options.js';
import { guarded } from './guard.js';
import { openProcess } from './open-process.js';
import { Pipeline } from './pipeline.js';

export interface Compilation extends TopologyPackage {
  /** What the `dump` option asked for. */
  readonly dump?: string;
}

/** Splits a process into partitions, and gives the files of its topology. It writes nothing. */
export const compile = (file: string, options: CompileOptions = {}): Promise<Result<Compilation>> =>
  guarded(async () => {
    const misuse = checkCompileOptions(options);
    if (misuse.length > 0) return { diagnostics: misuse };
    const target = TARGETS[options.target ?? 'standard'];
    const { baseUrl = target.baseUrl, host = diskHost } = options;
    const opened = await openProcess(file, options, dialectOf(options));
    if (!opened.value) return { diagnostics: opened.diagnostics };
    const { project, settings, recovery } = opened.value;
    const diagnostics = [...opened.diagnostics, ...target.caveats(recovery)];
    const source = required(host.readFile(file), 'source file');

    return Pipeline.start(options.dump)
      .checked(() => ({ value: project, diagnostics }), dumps.afterOpen)
      .pass((written) => rewrite(written, settings), dumps.afterRewrite)
      .pass((rewritten) => rewritten.analysis ?? analyse(rewritten.project), dumps.afterAnalyse)
      .checked((analysis) => constrain(analysis, settings, target), dumps.afterConstrain)
      .checked(place, dumps.afterPlace)
      .pass(route, dumps.afterRoute)
      .pass((plan) => lower(plan, project.process, settings.requestId ?? target.requestId), dumps.afterLower)
      .pass(validate, dumps.afterValidate)
      .pass((ir) => emit(ir, target, (site) => addressOf(settings, site, baseUrl)), dumps.afterEmit)
      .checked((code) => packageSites(project, code, { settings, target, baseUrl, source }), dumps.afterPackage)
      .finish();
  });
