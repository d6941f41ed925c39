import { FUNCTIONS_NS } from '../bpel/namespaces.js';
import type { TargetName } from '../config/topology-files.js';
import { ode } from './ode/index.js';
import type { Target } from './target.js';

/** Any engine that follows the standard, and `serve`. */
const standard: Target = {
  name: 'standard',
  requestId: { text: 'bpf:requestId()', namespaces: { bpf: FUNCTIONS_NS } },
  engineFaults: [],
  waitsInBranches: true,
  savesCauses: true,
  caveats: () => [],
  adaptProcess: (process) => process,
  adaptChannel: (channel) => channel,
  bindPorts: (project) => ({ value: project, diagnostics: [] }),
};

export const TARGETS: Readonly<Record<TargetName, Target>> = { standard, ode };

/** The dialect to upgrade to, if any. */
export const dialectOf = (options: { target?: TargetName; dialect?: '2.0' }): '2.0' | undefined =>
  TARGETS[options.target ?? 'standard'].dialect ?? options.dialect;
