import { dirname } from 'node:path';
import type { Expression } from '../bpel/ast.js';
import type { Host } from '../bpel/host.js';
import { under } from '../bpel/load/paths.js';
import { parseXPath } from '../bpel/xpath/parse.js';
import { operandsOf, type XPath } from '../bpel/xpath/syntax.js';
import { type Diagnostic, diagnostic, type Result } from '../diagnostics/diagnostic.js';
import { type DataFile, readDataFile } from './data-file.js';
import { validate } from './data/validate.js';
import { diskKey } from './file-names.js';
import { DEFAULT_SETTINGS, type Settings } from './settings.js';
import { type SettingsInput, settingsSchema, type WrittenSettings } from './settings/schema.js';

/** Reads a settings file, or checks settings that are given as an object. */
export function loadSettings(source: string | SettingsInput, host?: Host): Result<Settings> {
  if (typeof source === 'string') {
    const { value, diagnostics } = readDataFile(source, settingsSchema, host);
    return value ? resolveSettings(value, dirname(source)) : { diagnostics };
  }
  const { value: data, diagnostics } = validate(source, settingsSchema);
  return data ? resolveSettings({ data, locate: DEFAULT_SETTINGS.locate }, '.') : { diagnostics };
}

function resolveSettings({ data, locate }: DataFile<WrittenSettings>, folder: string): Result<Settings> {
  const namespaces = Object.fromEntries(data.namespaces ?? []);
  const settings: Settings = {
    ...data,
    rootSite: data.rootSite ?? DEFAULT_SETTINGS.rootSite,
    requestId:
      data.requestId === undefined ? undefined : { text: data.requestId, namespaces, span: locate(['requestId']) },
    wsdl: data.wsdl?.map((path) => under(folder, path)),
    locations: data.locations && new Map([...data.locations].map(([from, to]) => [from, under(folder, to)])),
    locate,
  };
  const diagnostics = [
    ...findClashingSites(settings),
    ...(settings.requestId ? checkRequestId(settings.requestId) : []),
  ];
  return diagnostics.length > 0 ? { diagnostics } : { value: settings, diagnostics };
}

function findClashingSites({ rootSite, partners, locate }: Settings): Diagnostic[] {
  const spellings = new Map([[diskKey(rootSite), rootSite]]);
  return [...(partners ?? [])].flatMap(([link, { site }]) => {
    if (site === undefined) return [];
    const other = spellings.get(diskKey(site)) ?? site;
    spellings.set(diskKey(site), other);
    return other === site ? [] : [diagnostic('clashing-sites', { site, other }, locate(['partners', link, 'site']))];
  });
}

function checkRequestId({ text, namespaces, span }: Expression): Diagnostic[] {
  const { tree, error } = parseXPath(text);
  if (!tree) return [diagnostic('invalid-request-id', { cause: error.message }, span)];
  const nodes = nodesOf(tree);
  const prefixes = nodes.flatMap((node) => {
    const name = 'name' in node ? node.name : node.kind === 'step' ? node.test : '';
    return /^[^:(]+(?=:)/.exec(name)?.[0] ?? [];
  });
  const varies = nodes.some((node) => node.kind === 'variable' || (node.kind === 'call' && node.name !== 'concat'));
  return [
    ...[...new Set(prefixes)]
      .filter((prefix) => prefix !== 'xml' && !Object.hasOwn(namespaces, prefix))
      .map((prefix) => diagnostic('undeclared-settings-prefix', { prefix }, span)),
    ...(varies ? [] : [diagnostic('constant-request-id', {}, span)]),
  ];
}

const nodesOf = (node: XPath): XPath[] => [node, ...operandsOf(node).flatMap(nodesOf)];
