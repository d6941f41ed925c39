import type { Diagnostic } from '../../diagnostics/diagnostic.js';
import type { MessageWait } from '../../machine/index.js';
import type { DeploymentAddresses, DeployedProcess } from '../deployment.js';
import type { SoapResponse } from '../soap/response.js';
import type { DefinitionBundle, OpenedDefinition } from './definition.js';

/** Hooks that let a server run a definition in another way, such as on the agents of continuation mode. */
export interface ExecutionMode {
  /** Deploys the served definition, and those that are loaded from the store or fetched from a peer. */
  deploy(
    opened: OpenedDefinition,
    addresses: DeploymentAddresses,
    diagnostics: Diagnostic[],
  ): Promise<DeployedProcess[]>;
  /** Whether the path takes agents' messages. Those hold a branch's data, so `--max-body` does not apply. */
  isAgentPath(path: string): boolean;
  /**
   * Whether the wait is for work in progress at another site. A stopping server gives that the same grace as a call.
   */
  isRemoteWork(wait: MessageWait): boolean;
  /** Tries to load the service for a path that a site has posted to. Returns the refusal if it cannot. */
  loadMissingService(path: string, site: SiteAccess): Promise<SoapResponse | undefined>;
}

export interface SiteAccess {
  readonly hasStore: boolean;
  /** Checks the definition's hash, and then hosts and stores it. */
  adopt(definition: DefinitionBundle): Promise<readonly Diagnostic[]>;
  /** Hosts a version from this server's own store. False if it is not there. */
  loadFromStore(version: string): Promise<boolean>;
  /** Fetches a definition from another server that has an execution mode. The result has not been validated. */
  fetch(address: string, version: string): Promise<unknown>;
}

export const DEFINITIONS_PATH = '/.definitions/';
