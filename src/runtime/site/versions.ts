import { type Diagnostic, diagnostic, hasErrors, type Result } from '../../diagnostics/diagnostic.js';
import { STATE_VERSION } from '../../machine/index.js';
import type { DeployedProcess } from '../deployment.js';
import { hashOf } from '../reliable/fingerprint.js';
import type { Committer } from '../store/committer.js';
import type { DefinitionBundle, OpenedDefinition, ReopenDefinition } from './definition.js';

export interface HostedVersion {
  readonly definition: DefinitionBundle;
  readonly processes: readonly DeployedProcess[];
}

export interface DefinitionRecord {
  readonly definition: DefinitionBundle;
  readonly shape: string;
}

export interface Deployer {
  readonly reopen: ReopenDefinition;
  deploy(opened: OpenedDefinition, diagnostics: Diagnostic[]): Promise<DeployedProcess[]>;
}

/** The definitions that a server hosts: the one that it was given, and those that instances began on. */
export class HostedVersions {
  private readonly hosted = new Map<string, HostedVersion>();

  constructor(
    private readonly deployer: Deployer,
    private readonly store: Committer | undefined,
    private readonly onAdded: (version: HostedVersion) => void,
  ) {}

  get(version: string): HostedVersion | undefined {
    return this.hosted.get(version);
  }

  /** Hosts a version, and stores it no later than the commit of its first instance. */
  async hostAndStore(given: HostedVersion, isInUse = false): Promise<readonly Diagnostic[]> {
    const { definition, processes } = given;
    const { version } = definition;
    const stored = await this.store?.read('definition', version);
    const mismatch = stored && mismatchOf(stored, processes);
    if (mismatch && isInUse) return [mismatch];
    if (!stored || mismatch) this.store?.archive('definition', version, { definition, shape: shapeOf(processes) });
    if (processes[0]?.build !== undefined) this.store?.archive('build', processes[0].build, version);
    this.add(given);
    return [];
  }

  async adopt(definition: DefinitionBundle): Promise<readonly Diagnostic[]> {
    if (this.hosted.has(definition.version)) return [];
    const { value, diagnostics } = await this.redeploy(definition, true);
    return value ? this.hostAndStore(value) : diagnostics;
  }

  /** Hosts a version from the store, or says why it cannot. */
  async loadFromStore(version: string): Promise<readonly Diagnostic[]> {
    if (this.hosted.has(version)) return [];
    const stored = await this.store?.read('definition', version);
    if (!stored) return [unusable(version, 'it is missing')];
    const { value, diagnostics } = await this.redeploy(stored.definition, false);
    const mismatch = value && mismatchOf(stored, value.processes);
    if (value && !mismatch) this.add(value);
    return mismatch ? [mismatch] : diagnostics;
  }

  private add(version: HostedVersion): void {
    if (this.hosted.has(version.definition.version)) return;
    this.hosted.set(version.definition.version, version);
    this.onAdded(version);
  }

  /**
   * Deploys a definition again. One from this server's store keeps its version, even if this release would hash it
   * differently.
   */
  private async redeploy(definition: DefinitionBundle, checksHash: boolean): Promise<Result<HostedVersion>> {
    const { version } = definition;
    if (definition.stateVersion !== STATE_VERSION) return { diagnostics: [otherMachine(definition)] };
    const { value: opened, diagnostics: found } = await this.deployer.reopen(definition);
    if (opened && checksHash && opened.definition.version !== version)
      return { diagnostics: [unusable(version, 'its files do not have that hash')] };
    const diagnostics = [...found];
    const units = opened?.units.map((unit) => ({ ...unit, version }));
    const processes = units && (await this.deployer.deploy({ units, definition }, diagnostics));
    if (processes && !hasErrors(diagnostics)) return { value: { definition, processes }, diagnostics: [] };
    const cause = diagnostics.find(({ severity }) => severity === 'error')?.message.replace(/\.$/, '');
    return { diagnostics: [unusable(version, `it cannot be read (${cause})`)] };
  }
}

const unusable = (version: string, cause: string): Diagnostic => diagnostic('unusable-definition', { version, cause });

const otherMachine = ({ version, stateVersion }: DefinitionBundle): Diagnostic =>
  unusable(version, `its states have format ${stateVersion}, and this release has ${STATE_VERSION}`);

/**
 * A hash of the numbering of nodes. States refer to nodes by number, so a release that numbers them differently must
 * not run them.
 */
const shapeOf = (processes: readonly DeployedProcess[]): string =>
  hashOf(...processes.map(({ machine }) => machine.program.nodes.map(({ activity }) => activity.kind).join()));

function mismatchOf(
  { definition, shape }: DefinitionRecord,
  processes: readonly DeployedProcess[],
): Diagnostic | undefined {
  if (definition.stateVersion !== STATE_VERSION) return otherMachine(definition);
  return shape === shapeOf(processes) ? undefined : unusable(definition.version, 'this release reads it differently');
}
