import type { Diagnostic } from '../../diagnostics/diagnostic.js';
import type { Wait } from '../../machine/index.js';
import type { DeploymentAddresses, DeployedProcess } from '../deployment.js';
import type { SoapResponse } from '../soap/response.js';
import type { DefinitionBundle, OpenedDefinition } from './definition.js';

/** Another way to run a definition than as the processes that it holds. */
export interface ExecutionMode {
  /** For the definition that is served, and for those that are revived or adopted. */
  deploy(
    opened: OpenedDefinition,
    addresses: DeploymentAddresses,
    diagnostics: Diagnostic[],
  ): Promise<DeployedProcess[]>;
  /** Whether what sites post there can hold many messages, so that the limit for one does not apply. */
  isAgentPath(path: string): boolean;
  /** Whether it is for work that is in progress at another site, which a server that stops gives time as it does a call. */
  isRemoteWork(wait: Wait): boolean;
  /** A site has posted to a path where no service is. Gives the refusal, unless there is one now. */
  loadMissingService(path: string, site: SiteAccess): Promise<SoapResponse | undefined>;
}

export interface SiteAccess {
  readonly hasStore: boolean;
  /** Checks its hash, and hosts and stores it. */
  adopt(definition: DefinitionBundle): Promise<readonly Diagnostic[]>;
  /** Hosts a version from this server's own store. False if it is not there. */
  loadFromStore(version: string): Promise<boolean>;
  /** From the server at that address, which must have a mode too. Its shape has not been checked. */
  fetch(address: string, version: string): Promise<unknown>;
}

export const DEFINITIONS_PATH = '/.definitions/';
