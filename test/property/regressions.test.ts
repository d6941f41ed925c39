import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { examineFiles } from './examine.js';
import { PROCESS_FILE, SETTINGS_FILE, WSDL_FILE } from './generator/index.js';
import { wsdlFor } from './generator/wsdl.js';

const FOLDER = new URL('regressions/', import.meta.url);

/** Each is a generated process that once failed, shrunk. Its first comment has the settings and the target. */
test.each(readdirSync(FOLDER).map((name) => basename(name, '.bpel')))('%s', async (name) => {
  const text = readFileSync(new URL(`${name}.bpel`, FOLDER), 'utf8');
  const { target, ...settings } = JSON.parse(/<!-- (\{.*\}) -->/.exec(text)![1]);
  const files = { [PROCESS_FILE]: text, [WSDL_FILE]: wsdlFor(text), [SETTINGS_FILE]: JSON.stringify(settings) };
  const { outcome, wire, report } = await examineFiles(files, target, { requests: 12 });
  expect([outcome, wire?.verdict], report).toEqual(['equivalent', 'same']);
});
