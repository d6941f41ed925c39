// Writes the JSON Schemas that the package publishes, from the zod schemas that read those files.
import { mkdirSync, writeFileSync } from 'node:fs';
import { jsonSchemaOf } from '../src/config/data/json-schema.js';
import { manifestSchema } from '../src/config/manifest.js';
import { scenarioSchema } from '../src/config/scenario.js';
import { servicesSchema } from '../src/config/services.js';
import { settingsSchema } from '../src/config/settings/schema.js';

const schemas = {
  settings: settingsSchema,
  scenario: scenarioSchema,
  services: servicesSchema,
  topology: manifestSchema,
};

mkdirSync('dist/schemas', { recursive: true });
for (const [name, schema] of Object.entries(schemas))
  writeFileSync(`dist/schemas/${name}.json`, `${JSON.stringify(jsonSchemaOf(schema), undefined, 2)}\n`);
