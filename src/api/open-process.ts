import { resolve } from 'node:path';
import type { Project } from '../bpel/definitions.js';
import type { Host } from '../bpel/host.js';
import { type LoadOptions, loadProject } from '../bpel/load/project.js';
import { findUncorrelatedCallbacks } from '../bpel/rules/callbacks.js';
import { checkRules } from '../bpel/rules/index.js';
import { assignSites } from '../config/assign-sites.js';
import { DEFAULT_SETTINGS, hasPolicies, type Settings, type SettingsInput } from '../config/settings.js';
import { type Diagnostic, diagnostic, type Result } from '../diagnostics/diagnostic.js';
import type { RecoveryAdditions } from '../recovery/apply.js';

/** What every function that reads a process takes. */
export interface InputOptions {
  /** Where files are read: the disk, unless this is given. See `memoryHost`. */
  readonly host?: Host;
  /** The path of a settings file, or the settings themselves. */
  readonly settings?: string | SettingsInput;
  /** More WSDL and schema files to use, or folders to search for them. */
  readonly wsdl?: readonly string[];
}

export async function openSettings({ settings, host }: InputOptions): Promise<Result<Settings>> {
  if (settings === undefined) return { value: DEFAULT_SETTINGS, diagnostics: [] };
  const { loadSettings } = await import('../config/load-settings.js');
  return loadSettings(settings, host);
}

const loadOptionsOf = ({ host, wsdl = [] }: InputOptions, settings: Settings): LoadOptions => ({
  host,
  wsdl: [...wsdl, ...(settings.wsdl ?? [])],
  locations: Object.fromEntries([...(settings.locations ?? [])].map(([from, to]) => [from, resolve(to)])),
});

/** A process with its definitions, and the settings with a site for each of its partner links. */
export interface OpenedProcess {
  /** With the settings' recovery policies applied, and calls that are free of side effects side by side. */
  readonly project: Project;
  readonly settings: Settings;
  readonly recovery?: RecoveryAdditions;
  /** The project before the recovery policies were applied, if there are any. */
  readonly written?: Project;
  /** The project before and after the upgrade to 2.0, if it was upgraded. */
  readonly upgrade?: { readonly source: Project; readonly result: Project };
}

/** With a `dialect`, a process of an earlier one is upgraded. */
export async function openProcess(
  file: string,
  options: InputOptions,
  dialect?: '2.0',
): Promise<Result<OpenedProcess>> {
  const { value: opened, diagnostics } = await openWithoutReordering(file, options, dialect);
  if (!opened?.settings.sideEffectFree) return { value: opened, diagnostics };
  const { runInParallel } = await import('../partition/rewrites/parallel.js');
  const { value: project, diagnostics: unused } = runInParallel(opened.project, opened.settings);
  return { value: { ...opened, project }, diagnostics: [...diagnostics, ...unused] };
}

/** Validates at run time, because callers in plain JavaScript have no type checks. */
function checkPaths(file: unknown, { wsdl = [] }: InputOptions): Diagnostic[] {
  const refuse = (name: string, value: unknown, expected: string) => [
    diagnostic('invalid-option', { name, value: String(value), expected }),
  ];
  if (typeof file !== 'string') return refuse('The process', file, 'its path as a string');
  const isList = Array.isArray(wsdl) && wsdl.every((each) => typeof each === 'string');
  return isList ? [] : refuse('The option wsdl', wsdl, 'an array of paths');
}

/** Opens a process and leaves every call in its original order. `verify` reads the original this way. */
export async function openWithoutReordering(
  file: string,
  options: InputOptions,
  dialect?: '2.0',
  upgradeRevision?: number,
): Promise<Result<OpenedProcess>> {
  const misuse = checkPaths(file, options);
  if (misuse.length > 0) return { diagnostics: misuse };
  const given = await openSettings(options);
  if (!given.value) return { diagnostics: given.diagnostics };
  const loadOptions = loadOptionsOf(options, given.value);
  const loaded = loadProject(file, loadOptions, checkRules);
  if (!loaded.value) return { diagnostics: [...given.diagnostics, ...loaded.diagnostics] };

  const policies = hasPolicies(given.value) ? await import('../recovery/apply.js') : undefined;
  const linked = policies?.declareLinks(loaded.value, given.value, loadOptions) ?? { ...loaded, diagnostics: [] };
  if (!linked.value) return { diagnostics: [...given.diagnostics, ...loaded.diagnostics, ...linked.diagnostics] };
  const { value: settings, diagnostics: unused } = assignSites(given.value, linked.value.process);
  const written = { project: linked.value, settings };
  const opened = dialect ? await upgraded(written, upgradeRevision) : { value: written, diagnostics: [] };
  const callbacks = findUncorrelatedCallbacks(loaded.value);
  const diagnostics = [...given.diagnostics, ...unused, ...loaded.diagnostics, ...callbacks, ...opened.diagnostics];
  if (!policies || !opened.value) return { value: opened.value, diagnostics };

  const applied = policies.applyPolicies(opened.value.project, settings);
  const value = applied.value && { ...opened.value, ...applied.value, written: opened.value.project };
  return { value, diagnostics: [...diagnostics, ...applied.diagnostics] };
}

async function upgraded({ project, settings }: OpenedProcess, revision?: number): Promise<Result<OpenedProcess>> {
  const { upgradeProject, upgradeSetting } = await import('../bpel/upgrade/project.js');
  const { value, diagnostics } = upgradeProject(project, revision);
  const requestId = settings.requestId && upgradeSetting(settings.requestId, project);
  if (!value) return { diagnostics };
  const upgrade = { source: project, result: value };
  return { value: { project: value, settings: { ...settings, requestId }, upgrade }, diagnostics };
}
