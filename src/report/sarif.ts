import { isAbsolute, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Diagnostic } from '../diagnostics/diagnostic.js';
import type { Span } from '../diagnostics/span.js';
import { distinctBy } from '../util/collections.js';

/** The path from the working folder, as CI services want it. Undefined for a file outside. */
export function pathInCheckout(file: string): string | undefined {
  const path = relative('.', file);
  return path.split(sep)[0] === '..' || isAbsolute(path) ? undefined : path.replaceAll(sep, '/');
}

const uriOf = (file: string): string =>
  pathInCheckout(file)?.split('/').map(encodeURIComponent).join('/') ?? pathToFileURL(resolve(file)).href;

const locationOf = ({ file, line, column }: Span) => ({
  physicalLocation: { artifactLocation: { uri: uriOf(file) }, region: { startLine: line, startColumn: column } },
});

/** Findings as a SARIF 2.1.0 log. Code scanning needs a place for each, so one that has none stands at `subject`. */
export function renderSarif(diagnostics: readonly Diagnostic[], subject: string, version: string): string {
  const kinds = distinctBy(diagnostics, ({ code }) => code);
  const rules = kinds.map(ruleOf);
  const atSubject = { file: subject, line: 1, column: 1 };
  const results = diagnostics.map(({ code, severity, message, remedy, rule, span, related = [] }) => ({
    ruleId: code,
    ruleIndex: rules.findIndex(({ id }) => id === code),
    level: severity,
    message: { text: asMessage(`${message}${rule ? ` (${rule})` : ''} ${remedy}`.trim()) },
    locations: [locationOf(span ?? atSubject)],
    relatedLocations: related.map((each, id) => ({
      id,
      message: { text: asMessage(each.message) },
      ...locationOf(each.span ?? span ?? atSubject),
    })),
  }));
  const run = { tool: { driver: { name: 'bpel-partition', version, rules } }, columnKind: 'utf16CodeUnits', results };
  const log = { $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] };
  return `${JSON.stringify(log, undefined, 2)}\n`;
}

/** GitHub requires all three descriptions, and takes at most this many characters of the first two. */
const MAX_DESCRIPTION = 1024;

/** A code has no text but that of its findings, so one of them serves as the example. */
function ruleOf({ code, severity, rule, message, remedy }: Diagnostic) {
  const title = code[0]!.toUpperCase() + code.slice(1).replaceAll('-', ' ');
  const summary = `${title}${rule ? ` (rule ${rule} of WS-BPEL 2.0)` : ''}.`;
  const described = `${summary} For example: ${asMessage(message)}`;
  const help = `Each finding ends with its remedy. For example: ${message} ${remedy}`.trim();
  return {
    id: code,
    shortDescription: { text: title },
    fullDescription: { text: described.length > MAX_DESCRIPTION ? summary : described },
    help: { text: asMessage(help) },
    defaultConfiguration: { level: severity },
    ...(rule && { properties: { tags: [rule] } }),
  };
}

/** In SARIF, square brackets make a link and braces a placeholder. */
const asMessage = (text: string): string => text.replace(/[[\]]/g, '\\$&').replace(/[{}]/g, '$&$&');
