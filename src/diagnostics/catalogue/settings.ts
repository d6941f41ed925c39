import { error, warning } from '../entry.js';

type Words<K extends string> = Readonly<Record<K, string>>;
type Guess = { readonly guess?: string };

const data = {
  'malformed-data': error(({ language, cause }: Words<'language' | 'cause'>) => [
    `The file is not valid ${language}: ${cause}.`,
    `Correct it at this place.${language === 'JSON' ? ' JSON allows no comments, and no comma after the last item.' : ''}`,
  ]),
  'unknown-key': error(({ key, allowed, guess }: Words<'key'> & Guess & { allowed: readonly string[] }) => [
    `${key} is not a known key.`,
    guess ? `Did you mean ${guess}?` : `The keys here are: ${allowed.join(', ')}.`,
  ]),
  'missing-key': error(({ key, expected }: Words<'key' | 'expected'>) => [`${key} is missing.`, `Write ${expected}.`]),
  'invalid-value': error(({ key, found, expected, guess }: Words<'key' | 'found' | 'expected'> & Guess) => [
    `${key} cannot be ${found}.`,
    guess ? `Did you mean "${guess}"?` : `Write ${expected}.`,
  ]),
};

const file = {
  'clashing-sites': error(({ site, other }: Words<'site' | 'other'>) => [
    `The sites ${other} and ${site} would share a folder on a disk that ignores letter case.`,
    'Spell them alike if they are one site, or rename one.',
  ]),
  'unused-setting': warning(({ what, name, guess }: Words<'what' | 'name'> & Guess) => [
    `This process has no ${what} ${name}, so its settings have no effect.`,
    guess ? `Did you mean ${guess}?` : 'Correct the name, or remove the entry.',
  ]),
  'invalid-request-id': error(({ cause }: Words<'cause'>) => [
    `requestId is not an XPath expression: ${cause}.`,
    'Write an expression that gives each request a value of its own.',
  ]),
  'constant-request-id': error((_: object) => [
    'requestId is the same for every request, so concurrent requests would mix.',
    "Use your engine's function for unique ids, or a business key from the first message.",
  ]),
  'undeclared-settings-prefix': error(({ prefix }: Words<'prefix'>) => [
    `The prefix ${prefix} is not declared.`,
    'Give its namespace under "namespaces" in the settings.',
  ]),
};

const manifest = {
  'not-a-topology': error(({ path }: Words<'path'>) => [
    `${path} has no topology.json.`,
    'Give a folder that build wrote, or the file of a process.',
  ]),
  'inconsistent-manifest': error(({ cause }: Words<'cause'>) => [
    `The manifest contradicts itself: ${cause}.`,
    'Build again.',
  ]),
};

const output = {
  'would-overwrite': error(({ path }: Words<'path'>) => [
    `${path} is in the way, and no earlier build wrote it.`,
    'Move it away, or choose another output folder.',
  ]),
  'output-holds-input': error(({ path }: Words<'path'>) => [
    `${path} is an input of this build, and would be replaced or removed by it.`,
    'Choose another output folder.',
  ]),
  'output-obstructed': error(({ path, found }: Words<'path' | 'found'>) => [
    `${path} is ${found}, so the build cannot write there.`,
    'Remove it, or choose another output folder.',
  ]),
  'output-unwritable': error(({ path, cause }: Words<'path' | 'cause'>) => [
    `The output folder ${path} cannot be used: ${cause}.`,
    'Check its path, its permissions and the free space.',
  ]),
  'edited-file-replaced': warning(({ path }: Words<'path'>) => [
    `${path} was changed after it was generated, and has been generated again.`,
    'Make changes in the original process, its WSDLs or the settings.',
  ]),
  'edited-file-kept': warning(({ path }: Words<'path'>) => [
    `${path} is no longer generated, but it was edited, so it has not been removed.`,
    'Remove it before you deploy the folder.',
  ]),
  'stale-output': error(({ path, state }: Words<'path' | 'state'>) => [
    `${path} ${state}.`,
    'Run the same build without --check.',
  ]),
};

const tool = {
  'constraint-not-built': error(({ dir }: Words<'dir'>) => [
    `${dir} was built without this constraint of the settings, so it may not hold there.`,
    'Build again with these settings.',
  ]),
  'invalid-option': error(({ name, value, expected }: Words<'name' | 'value' | 'expected'>) => [
    `${name} cannot be "${value}".`,
    `Give ${expected}.`,
  ]),
  'internal-error': error(({ cause }: Words<'cause'>) => [
    `bpel-partition itself failed: ${cause}`,
    'This is a bug in bpel-partition. Please report it, with the input and the output under BPEL_PARTITION_DEBUG=1.',
  ]),
};

/** Findings from settings, manifests and the output folder. */
export const settings = { ...data, ...file, ...manifest, ...output, ...tool };
