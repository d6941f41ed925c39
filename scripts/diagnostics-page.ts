// Writes the tables of docs/diagnostics.md from the catalogue. With --check, it fails if they are stale.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import type { Entry } from '../src/diagnostics/entry.js';

const PAGE = 'docs/diagnostics.md';
const CATALOGUE = 'src/diagnostics/catalogue';
const MARK = '<!-- What follows is written by `npm run docs:diagnostics`. -->';
const TITLES: Record<string, string> = {
  input: 'Reading XML, BPEL and definitions',
  rules: "The standard's static rules",
  upgrade: 'Upgrading to 2.0',
};

/** Stands for any detail, and prints as its name. */
const placeholder = (name: string): unknown =>
  new Proxy(() => undefined, {
    get(_, key) {
      if (key === Symbol.toPrimitive) return (hint: string) => (hint === 'number' ? 2 : `‹${name}›`);
      if (key === Symbol.iterator) return () => [placeholder(name)].values();
      return placeholder(name);
    },
    apply: () => placeholder(name),
  });

/** Every word of the file is offered as a detail, since the types are gone when this runs. */
function detailsFor(source: string): object {
  const words = source.match(/\w+/g) ?? [];
  return Object.fromEntries(words.filter((each) => each !== 'guess').map((each) => [each, placeholder(each)]));
}

const cell = (text: unknown) => `${text}`.replace(/[<|*_$[\]&]/g, '\\$&').replace(/\s+/g, ' ');

/** Where a detail picks the text from a table, each of the table's keys gives a text. */
function sentencesOf(text: Entry['text'], details: object, source: string): string {
  const [, key] = /\b[A-Z_]+\[(?:\w+\.)?(\w+)\]/.exec(String(text)) ?? [];
  const choices = [...source.matchAll(/^ {2}'?([\w-]+)'?:/gm)].map(([, each]) => ({ ...details, [key!]: each }));
  const texts = (key ? choices : [details]).flatMap((each) => {
    try {
      const said = text(each as never)
        .map(cell)
        .join(' ')
        .trim();
      return said.includes('undefined') ? [] : [said];
    } catch {
      return [];
    }
  });
  return [...new Set(texts)].join('<br>');
}

const seen = new Set<string>();
async function section(name: string): Promise<string> {
  const exported = (await import(`../${CATALOGUE}/${name}.ts`)) as Record<string, Record<string, Entry>>;
  const entries = Object.values(exported).flatMap((each) =>
    Object.entries(each).filter(([, entry]) => entry?.severity),
  );
  const source = readFileSync(`${CATALOGUE}/${name}.ts`, 'utf8');
  const details = detailsFor(source);
  const rows = entries.map(([code, { severity, rule = '', text }]) => {
    if (seen.size === seen.add(code).size) throw new Error(`Two entries of the catalogue have the code ${code}.`);
    return `| \`${code}\` | ${severity} | ${rule} | ${sentencesOf(text, details, source)} |`;
  });
  const title = TITLES[name] ?? name[0]!.toUpperCase() + name.slice(1).replaceAll('-', ' ');
  return rows.length === 0 ? '' : `## ${title}\n\n| Code | Severity | Rule | Says |\n|-|-|-|-|\n${rows.join('\n')}\n\n`;
}

const files = readdirSync(CATALOGUE).map((each) => each.replace(/\.ts$/, ''));
const before = readFileSync(PAGE, 'utf8');
let page = `${before.split(MARK)[0]}${MARK}\n\n`;
for (const name of new Set([...Object.keys(TITLES), ...files.sort()]))
  if (name !== 'index') page += await section(name);
page = await format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE });
if (!process.argv.includes('--check')) writeFileSync(PAGE, page);
else if (page !== before) {
  console.error(`${PAGE} is stale: run npm run docs:diagnostics.`);
  process.exitCode = 1;
}
