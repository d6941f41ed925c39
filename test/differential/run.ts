// Compares the engine's XPath 1.0 and XSLT 1.0 with libxslt's and the JDK's. It needs `xsltproc` and `java`.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { RaisedFault } from '../../src/machine/faults.js';
import { Cursor } from '../../src/machine/xml/cursor.js';
import { compile } from '../../src/machine/xml/expression.js';
import { loadTransformer } from '../../src/machine/xml/transformer.js';
import { asString } from '../../src/machine/xml/xpath/values.js';
import { parseXml } from '../../src/xml/parse.js';
import { printXml } from '../../src/xml/print.js';
import { childElements } from '../../src/xml/tree.js';
import { projectOf } from '../machine/processes.js';
import { EXPRESSION_VALUES, SOURCE, TEMPLATE_VALUES, templateFor } from '../machine/xslt-values.js';
import { chooser, expressions, sourceDocument } from './expressions.js';
import { stylesheetFamilies, stylesheetOf, valueOf } from './stylesheets.js';

const { values: options } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    expressions: { type: 'string', default: '10000' },
    stylesheets: { type: 'string', default: '390' },
    /** Also lists the results on which the two peers differ. */
    verbose: { type: 'boolean', default: false },
  },
});
const BATCH = 250;
const SEPARATOR = '\u241e';
const ERROR = '(error)';

const choose = chooser(Number(options.seed));
const folder = mkdtempSync(join(tmpdir(), 'differential-'));
const tallies = new Map();
let failures = 0;

function judge(family, what, ours, libxslt, jdk) {
  // libxslt prints about 15 digits, and exponents.
  const isClose = Math.abs(Number(libxslt) / Number(ours) - 1) < 1e-14;
  const agreeing =
    ours === jdk ? (ours === libxslt ? 'both' : 'JDK') : ours === libxslt || isClose ? 'libxslt' : 'neither';
  if (!tallies.has(family)) tallies.set(family, { both: 0, libxslt: 0, JDK: 0, neither: 0 });
  tallies.get(family)[agreeing]++;
  if (agreeing === 'neither') failures++;
  if (agreeing === 'neither' || (options.verbose && agreeing !== 'both'))
    console.log(JSON.stringify({ family, agreeing, what, ours, libxslt, jdk }));
}

function orError(compute) {
  try {
    return compute();
  } catch (thrown) {
    if (thrown instanceof RaisedFault) return ERROR;
    throw thrown;
  }
}

function xsltproc(stylesheet, source) {
  const { status, stdout, error } = spawnSync('xsltproc', ['--nonet', stylesheet, source]);
  if (error) throw error;
  return status === 0 ? stdout : undefined;
}

function writeBatch(index) {
  const [source, { expression }] = [sourceDocument(choose), expressions(choose)];
  const texts = Array.from({ length: BATCH }, expression);
  const path = join(folder, `batch${index}`);
  const template = `<xsl:template match="/r">${texts.map(valueOf).join(SEPARATOR)}</xsl:template>`;
  writeFileSync(`${path}.xml`, source);
  writeFileSync(`${path}.txt`, texts.join('\n'));
  writeFileSync(`${path}.xsl`, stylesheetOf(`<xsl:output method="text"/>${template}`));
  return { path, source, texts };
}

function judgeBatch({ path, source, texts }) {
  const libxslt = String(xsltproc(`${path}.xsl`, `${path}.xml`)).split(SEPARATOR);
  const jdk = readFileSync(`${path}.jdk`, 'utf8').split(SEPARATOR);
  if (libxslt.length !== texts.length || jdk.length !== texts.length) throw new Error(`A peer has failed on ${path}.`);
  const root = Cursor.at(parseXml(source, '').value);
  texts.forEach((text, index) => {
    const ours = orError(() => asString(compile({ text, namespaces: { p: 'urn:p' } }).evaluate({}, root)));
    judge('XPath', `${text} in ${path}.xml`, ours, libxslt[index], jdk[index]);
  });
}

function generatedCase(index) {
  const families = Object.entries(stylesheetFamilies(choose));
  const [family, generate] = families[index % families.length];
  return { family, source: sourceDocument(choose), ...generate() };
}

const FIXED_CASES = [...EXPRESSION_VALUES.map(([text]) => [text, valueOf(text)]), ...TEMPLATE_VALUES].map(
  ([what, body, , topLevel]) => ({
    family: 'values in npm test',
    what,
    source: SOURCE,
    content: templateFor(body, topLevel),
  }),
);

function writeCase(given, index) {
  const made = { ...given, path: join(folder, String(index)) };
  const contents = Object.entries({ 'main.xsl': made.content, ...made.others });
  const files = contents.map(([name, content]) => [name, stylesheetOf(content, made.attributes)]);
  mkdirSync(made.path);
  for (const [name, text] of [...files, ['source.xml', made.source]]) writeFileSync(join(made.path, name), text);
  return { ...made, files };
}

/** Without what a serialiser may choose: prefixes, the order of attributes, and indentation where it is asked for. */
function canonical(node, made) {
  if (typeof node === 'string') return made.output && node !== ERROR ? node.trim() : node;
  if (node.kind === 'comment') return `<!--${node.text}-->`;
  const nameOf = ({ namespace, local }) => (namespace ? `{${namespace}}${local}` : local);
  const attributes = node.attributes.map((each) => ` ${nameOf(each)}="${each.value}"`).sort();
  const declared = made.comparesNamespaces ? Object.values(node.namespaces).sort() : [];
  const content = node.children.map((child) => canonical(child, made));
  return `<${[nameOf(node), ...declared].join(' ')}${attributes.join('')}>${content.join('')}</>`;
}

function resultOfPeer(bytes, { output = {} }) {
  if (!bytes) return ERROR;
  const encoding = output.encoding === 'UTF-16' && bytes[0] === 0xfe ? 'UTF-16BE' : (output.encoding ?? 'UTF-8');
  // Node reads windows-1252 as ISO-8859-1, which has no euro sign.
  const text = new TextDecoder(encoding).decode(bytes).replaceAll('\x80', '€');
  if (output.method === 'text') return text;
  return parseXml(text.replace(/<\?xml [^>]*>|<!DOCTYPE[^>]*>/g, ''), '').value ?? `(not XML) ${text}`;
}

async function judgeCase(made) {
  const { family, path, source, files, items } = made;
  const use = `<assign><copy><from>bpel:doXslTransform('main.xsl', $x.value)</from><to>$x.value</to></copy></assign>`;
  const { definitions } = projectOf('2.0', use, {
    files: Object.fromEntries(files.map(([name, text]) => [`/p/${name}`, text])),
  });
  const transform = await loadTransformer(definitions);
  const jdk = join(path, 'jdk.out');
  const results = [
    orError(() => transform(definitions.stylesheets.get('main.xsl'), parseXml(source, '').value, new Map())),
    resultOfPeer(xsltproc(join(path, 'main.xsl'), join(path, 'source.xml')), made),
    resultOfPeer(existsSync(jdk) ? readFileSync(jdk) : undefined, made),
  ];
  // Every generated stylesheet is legal, so a refusal is a failure even if a peer shares it.
  if (results[0] === ERROR) results[0] = '(our error)';
  if (typeof results[0] !== 'string') results[0] = parseXml(printXml(results[0]), '').value;
  for (const [index, item] of (items ?? [undefined]).entries()) {
    const part = (result) => (item === undefined || typeof result === 'string' ? result : childElements(result)[index]);
    judge(
      family,
      `${item ?? made.what ?? 'the result'} in ${path}`,
      ...results.map((result) => canonical(part(result), made)),
    );
  }
}

const batches = Array.from({ length: Math.ceil(Number(options.expressions) / BATCH) }, (_, index) => writeBatch(index));
const generated = Array.from({ length: Number(options.stylesheets) }, (_, index) => generatedCase(index));
const cases = [...generated, ...FIXED_CASES].map(writeCase);
const peer = fileURLToPath(new URL('Peer.java', import.meta.url));
execFileSync('java', ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', peer, folder], {
  stdio: 'pipe',
  maxBuffer: 2 ** 28,
});
batches.forEach(judgeBatch);
for (const made of cases) await judgeCase(made);

console.log(`${batches.length * BATCH} expressions and ${cases.length} stylesheets. The engine's results agree with:`);
console.table(Object.fromEntries(tallies));
if (failures === 0 && !options.verbose) rmSync(folder, { recursive: true });
process.exitCode = failures > 0 ? 1 : 0;
