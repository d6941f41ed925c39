import * as z from 'zod';
import { readDataFile } from '../config/data-file.js';
import type { SettingsInput } from '../config/settings.js';
import type { DefinitionBundle } from '../runtime/site/definition.js';

const definitionSchema = z.object({
  version: z.string(),
  stateVersion: z.int(),
  request: z.strictObject({
    path: z.string(),
    wsdl: z.array(z.string()).optional(),
    settings: z
      .union([
        z.string(),
        z.looseObject({ wsdl: z.array(z.string()).optional(), locations: z.record(z.string(), z.string()).optional() }),
      ])
      .optional(),
  }),
  isOneProject: z.boolean().optional(),
  files: z.record(z.string(), z.string()),
  folders: z.record(z.string(), z.array(z.object({ name: z.string(), isFolder: z.boolean() }))),
});

/** Validates a definition that was fetched from the root. */
export const asDefinition = (fetched: unknown): DefinitionBundle | undefined =>
  definitionSchema.safeParse(fetched).success ? (fetched as DefinitionBundle) : undefined;

/**
 * Removes addresses, which may hold passwords, from the settings. Agents need the rest, since settings can add to a
 * process.
 */
export function withoutAddresses(definition: DefinitionBundle): DefinitionBundle {
  const { request, files } = definition;
  const { settings } = request;
  if (settings === undefined) return definition;
  if (typeof settings !== 'string')
    return { ...definition, request: { ...request, settings: settingsWithoutAddresses(settings) } };
  const host = { readFile: () => Buffer.from(files[settings] ?? '', 'base64'), readFolder: () => undefined };
  // JSON is valid YAML, and drops the file's comments.
  const text = JSON.stringify(settingsWithoutAddresses(readDataFile(settings, z.unknown(), host).value?.data));
  return { ...definition, files: { ...files, [settings]: Buffer.from(text).toString('base64') } };
}

function settingsWithoutAddresses(written: unknown): SettingsInput {
  const { sites, partners, ...rest } = (written ?? {}) as SettingsInput;
  const placed = Object.entries(partners ?? {}).map(([link, partner]) => [link, { site: partner?.site }]);
  return { ...rest, partners: Object.fromEntries(placed) };
}
