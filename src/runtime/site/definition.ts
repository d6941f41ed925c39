import type { Result } from '../../diagnostics/diagnostic.js';
import type { DeploymentUnit } from '../deployment.js';

/**
 * The files that processes were read from, as plain data, so that they can be reloaded after the originals have
 * changed.
 */
export interface DefinitionBundle {
  /** A hash of the processes, their WSDLs and schemas, and `extra`. */
  readonly version: string;
  /** The `STATE_VERSION` of the machine that made the instances' states. */
  readonly stateVersion: number;
  /** The arguments that the definition was opened with, with absolute paths. */
  readonly request: {
    readonly path: string;
    readonly site?: string;
    readonly wsdl?: readonly string[];
    readonly settings?: unknown;
  };
  readonly isOneProject?: boolean;
  /** The contents in base 64, by path. */
  readonly files: Readonly<Record<string, string>>;
  readonly folders: Readonly<Record<string, readonly { readonly name: string; readonly isFolder: boolean }[]>>;
  /** The data of an execution mode, such as the site map of continuation mode. */
  readonly extra?: unknown;
}

export interface OpenedDefinition {
  readonly units: readonly DeploymentUnit[];
  readonly definition: DefinitionBundle;
}

/** Opens a definition again from its bundled files, and recomputes its version. */
export type ReopenDefinition = (definition: DefinitionBundle) => Promise<Result<OpenedDefinition>>;
