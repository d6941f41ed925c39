import type { Manifest } from '../../config/manifest.js';
import { type Diagnostic, hasErrors, type Result } from '../../diagnostics/diagnostic.js';
import { deploy, type DeployedProcess, type DeploymentUnit } from '../deployment.js';
import { checkServices } from '../diagnostics.js';
import { httpUrl } from '../partner-links.js';
import { ScenarioError } from './scenario-error.js';
import type { RunScript } from './script.js';
import type { Run } from './result.js';
import { Simulation } from './simulation.js';

export async function simulate(
  units: readonly DeploymentUnit[],
  manifest: Manifest | undefined,
  script: RunScript,
  /** What to run in place of the deployed processes. */
  transform = (processes: DeployedProcess[]): DeployedProcess[] => processes,
): Promise<Result<Run>> {
  const found: Diagnostic[] = [];
  // A process may send its own address to a partner, so it needs one even where its WSDL has none.
  const processes = await deploy(
    units,
    { of: ({ soap, path }) => httpUrl(soap?.port.address)?.href ?? `http://localhost${path}` },
    found,
  );
  found.push(...checkServices(processes));
  if (hasErrors(found)) return { diagnostics: found };
  try {
    const { value, diagnostics } = new Simulation(transform(processes), manifest, script).run();
    return { value, diagnostics: [...found, ...diagnostics] };
  } catch (error) {
    if (!(error instanceof ScenarioError)) throw error;
    return { diagnostics: [...found, error.diagnostic] };
  }
}
