import { type Analysis, analyse } from '../../analysis/analyse.js';
import type { Project } from '../../bpel/definitions.js';
import type { Settings } from '../../config/settings.js';
import { propagateCopies } from './copies.js';

export interface RewrittenProject {
  readonly project: Project;
  /** Where nothing changed, the analysis that found so still holds. */
  readonly analysis?: Analysis;
}

/** Moves copies to where they save traffic. They stay in their assigns where the settings place activities by name. */
export function rewrite(project: Project, { constraints = {} }: Settings): RewrittenProject {
  const analysis = analyse(project);
  const process =
    (constraints.pin ?? constraints.together ?? constraints.apart) ? undefined : propagateCopies(analysis);
  return process ? { project: { ...project, process } } : { project, analysis };
}
