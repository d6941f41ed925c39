import type { Result } from '../../diagnostics/diagnostic.js';
import type { DeploymentUnit } from '../deployment.js';

/** What processes were read from, as plain data, so that they can be read again when the files have changed or gone. */
export interface DefinitionBundle {
  /** A hash of the processes, their WSDLs and schemas, and `extra`. */
  readonly version: string;
  /** The machine's, by which its states were made. */
  readonly stateVersion: number;
  /** What was asked for, with absolute paths. */
  readonly request: {
    readonly path: string;
    readonly site?: string;
    readonly wsdl?: readonly string[];
    readonly settings?: unknown;
  };
  readonly isOneProject?: boolean;
  /** In base 64. */
  readonly files: Readonly<Record<string, string>>;
  readonly folders: Readonly<Record<string, readonly { readonly name: string; readonly isFolder: boolean }[]>>;
  /** What a mode needs beside them. */
  readonly extra?: unknown;
}

export interface OpenedDefinition {
  readonly units: readonly DeploymentUnit[];
  readonly definition: DefinitionBundle;
}

/** The version in what it gives is worked out afresh. */
export type ReopenDefinition = (definition: DefinitionBundle) => Promise<Result<OpenedDefinition>>;
