import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import type { Host } from '../bpel/host.js';
import { diskHost } from '../bpel/hosts.js';
import { printProcess } from '../bpel/print/process.js';
import type { Manifest } from '../config/manifest.js';
import type { SettingsInput } from '../config/settings.js';
import type { Result } from '../diagnostics/diagnostic.js';
import { STATE_VERSION } from '../machine/state.js';
import type { DefinitionBundle, OpenedDefinition, ReopenDefinition } from '../runtime/site/definition.js';
import type { ExecutionMode } from '../runtime/site/execution-mode.js';
import type { InputOptions } from './open-process.js';
import { openUnits, type DeploymentUnits } from './open-units.js';

type Request = InputOptions & { readonly site?: string };

/** What a server is to host, and the name under which it owns a store. */
export interface ServeTarget {
  readonly opened?: OpenedDefinition & DeploymentUnits;
  readonly owner: string;
  readonly mode?: ExecutionMode;
}

export async function openServeTarget(path: string, options: Request): Promise<Result<ServeTarget>> {
  const { value: opened, diagnostics } = await openDefinition(path, options);
  if (!opened) return { diagnostics };
  const { manifest, units } = opened;
  const name = manifest?.process ?? units[0]!.name;
  const owner = manifest && options.site !== undefined ? `${name}/${options.site}` : name;
  return { value: { opened, owner }, diagnostics };
}

/** Opens a process or topology to serve, and records every file that was read, so that a store can reopen it. */
export async function openDefinition(
  path: string,
  options: Request,
  extra?: unknown,
): Promise<Result<OpenedDefinition & DeploymentUnits>> {
  const { host: source = diskHost, site, wsdl, settings } = options;
  const files = new Map<string, Uint8Array>();
  const folders: Record<string, NonNullable<ReturnType<Host['readFolder']>>> = {};
  const host: Host = {
    isOneProject: source.isOneProject,
    readFile(file) {
      const bytes = source.readFile(file);
      if (bytes) files.set(resolve(file), bytes);
      return bytes;
    },
    readFolder(folder) {
      const entries = source.readFolder(folder);
      if (entries) folders[resolve(folder)] = entries;
      return entries;
    },
  };
  const { value, diagnostics } = await openUnits(path, { ...options, host }, site);
  if (!value) return { diagnostics };

  const { manifest } = value;
  const build = manifest && buildOf(manifest);
  const version = hashOf([
    // A site whose own partitions are unchanged must still tell its old instances from its new ones.
    JSON.stringify([build, extra]),
    // Hash the process after the rewrites, because the settings can add to it.
    ...value.units.flatMap(({ name, project }) => [
      JSON.stringify([name, project.endpoints]),
      printProcess(project.process),
    ]),
    ...new Set(value.units.flatMap(({ project }) => project.definitions.documents.map(({ bytes }) => bytes))),
  ]);
  const definition: DefinitionBundle = {
    version,
    stateVersion: STATE_VERSION,
    request: {
      path: resolve(path),
      site,
      wsdl: wsdl?.map((each) => resolve(each)),
      settings: withAbsolutePaths(settings),
    },
    isOneProject: source.isOneProject,
    files: Object.fromEntries([...files].map(([file, bytes]) => [file, Buffer.from(bytes).toString('base64')])),
    folders,
    extra,
  };
  const units = value.units.map((unit) => ({ ...unit, version, build, prefix: manifest?.prefix }));
  return { value: { ...value, units, definition }, diagnostics };
}

export const reopenDefinition: ReopenDefinition = ({
  request: { path, settings, ...rest },
  files,
  folders,
  isOneProject,
  extra,
}) => {
  const host: Host = {
    isOneProject,
    readFile(file) {
      const text = files[resolve(file)];
      return text === undefined ? undefined : Buffer.from(text, 'base64');
    },
    readFolder: (folder) => folders[resolve(folder)],
  };
  return openDefinition(path, { ...rest, settings: settings as InputOptions['settings'], host }, extra);
};

/**
 * Hashes only the partitions, so that sites whose WSDLs have different addresses still accept each other's messages.
 */
const buildOf = ({ partitions, files }: Manifest): string =>
  hashOf(partitions.map(({ file }) => files.find(({ path }) => path === file)?.sha256 ?? ''));

function hashOf(pieces: readonly (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const piece of pieces) hash.update(`${Buffer.byteLength(piece)}:`).update(piece);
  return hash.digest('hex').slice(0, 32);
}

/** The settings with every path made absolute. */
function withAbsolutePaths(settings: InputOptions['settings']): string | SettingsInput | undefined {
  if (typeof settings !== 'object') return settings && resolve(settings);
  const { wsdl, locations } = settings;
  return {
    ...settings,
    wsdl: wsdl?.map((each) => resolve(each)),
    locations: locations && Object.fromEntries(Object.entries(locations).map(([from, to]) => [from, resolve(to)])),
  };
}
