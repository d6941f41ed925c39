import { analyse, type Analysis } from '../../analysis/analyse.js';
import type { Project } from '../../bpel/definitions.js';
import type { Settings } from '../../config/settings.js';
import { propagateCopies } from './copies.js';

export interface RewrittenProject {
  readonly project: Project;
  /** The project's analysis, if nothing was rewritten and it can be used again. */
  readonly analysis?: Analysis;
}

/** Moves copies to where they save traffic. They stay in their assigns where the settings place activities by name. */
export function rewrite(project: Project, { constraints = {} }: Settings): RewrittenProject {
  const analysis = analyse(project);
  const process =
    (constraints.pin ?? constraints.together ?? constraints.apart) ? undefined : propagateCopies(analysis);
  return process ? { project: { ...project, process } } : { project, analysis };
}
