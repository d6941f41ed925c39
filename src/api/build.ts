import { join } from 'node:path';
import { applyPlan } from '../packaging/output/apply.js';
import { type OutputPlan, planOutput } from '../packaging/output/plan.js';
import { type Diagnostic, diagnostic, hasErrors, type Result } from '../diagnostics/diagnostic.js';
import type { BuildVerification } from '../verify/verdict.js';
import type { CompileOptions } from './compile-options.js';
import { type Compilation, compile } from './compile.js';
import { guarded } from './guard.js';
import { verifyBuild } from './verify-build.js';

export interface BuildOptions extends CompileOptions {
  /** Changes nothing, and reports each file that a build would change as an error. */
  readonly check?: boolean;
  /** `false` writes the topology without comparing it with the process first. */
  readonly verify?: boolean;
}

export interface Build extends Compilation {
  readonly verification: BuildVerification;
}

const SKIPPED: Result<BuildVerification> = { value: { coverage: 'skipped', states: 0 }, diagnostics: [] };

/** Compiles a process, checks the result against it, and writes it to a folder. On any error the folder stays as it was. */
export const build = (file: string, dir: string, options: BuildOptions = {}): Promise<Result<Build>> =>
  guarded(async () => {
    if (!dir) {
      const details = { name: 'The output folder', value: dir, expected: 'a path' };
      return { diagnostics: [diagnostic('invalid-option', details)] };
    }
    const compiled = await compile(file, options);
    if (!compiled.value) return { diagnostics: compiled.diagnostics };
    const checked =
      options.verify === false || options.check ? SKIPPED : await verifyBuild(file, compiled.value, options);
    if (!checked.value) return { diagnostics: [...compiled.diagnostics, ...checked.diagnostics] };
    const diagnostics = [...compiled.diagnostics, ...writeOutput(dir, compiled.value, options.check ?? false)];
    return hasErrors(diagnostics)
      ? { diagnostics }
      : { value: { ...compiled.value, verification: checked.value }, diagnostics };
  });

function writeOutput(dir: string, { files, inputs }: Compilation, onlyCheck: boolean): readonly Diagnostic[] {
  try {
    const plan = planOutput(dir, files, inputs);
    if (onlyCheck) return staleFiles(dir, plan);
    if (hasErrors(plan.diagnostics)) return plan.diagnostics.filter(({ severity }) => severity === 'error');
    applyPlan(dir, plan);
    return plan.diagnostics;
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    return [diagnostic('output-unwritable', { path: dir, cause: error.message })];
  }
}

function staleFiles(dir: string, { write, remove }: OutputPlan): Diagnostic[] {
  const present = new Set(remove);
  return [...new Set([...write.keys(), ...present])].sort().map((path) => {
    const state = !write.has(path) ? 'is no longer generated' : present.has(path) ? 'is out of date' : 'is missing';
    return diagnostic('stale-output', { path: join(dir, path), state });
  });
}
