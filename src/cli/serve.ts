import { type Command, Option, InvalidArgumentError } from 'commander';
import type { ServeOptions } from '../api/serve.js';
import { DURATION_FORM, millisecondsIn } from '../config/duration.js';
import type { Diagnostic } from '../diagnostics/diagnostic.js';
import { printable, renderDiagnostics } from '../diagnostics/render.js';
import { command, type InputFlags, inputOptionsOf, modeOption, withInputFlags } from './shared/command.js';
import { finish, printDiagnostics } from './shared/result.js';
import { storeOption } from './shared/store.js';

type Pair = readonly [partnerLink: string, address: string];

interface Flags extends InputFlags, Omit<ServeOptions, 'wsdl'> {
  readonly partner?: readonly Pair[];
  readonly log: 'text' | 'json';
}

const MAX_LISTED = 12;

export const serveCommand = (): Command =>
  withInputFlags(
    command('serve', 'host a process, or a built topology, over SOAP', [
      'serve out --port 8080',
      'serve out --site hotel --port 8082 --store hotel.db',
      'serve travel.bpel --port 0 --partner bank=http://127.0.0.1:9000/bank',
      'serve --mode continuation --site hotel --config sites.yaml --port 8082',
    ]).argument('[path]', 'a .bpel file, or a folder that build wrote; none for an empty agent'),
  )
    .option('--port <number>', 'where to listen; 0 picks a free port', wholeNumber, 8080)
    .option('--bind <address>', 'the interface to listen on (default: 127.0.0.1)')
    .option('--site <name>', 'host this site alone, and call the others over HTTP')
    .addOption(modeOption())
    .option('--partner <link=url>', "a partner's address, in place of its WSDL's (repeatable)", pair)
    .option('--public-url <url>', 'where partners reach this server to call back (default: where it listens)')
    .option('--allow-reply-to <origin>', "an origin that a request's ReplyTo may name (repeatable)", repeated)
    .option('--timeout <duration>', 'how long a partner may take to answer (default: 60s)', duration)
    .option('--hold <duration>', 'how long to hold a message that correlates with no instance (default: 60s)', duration)
    .option('--max-held <number>', 'the most messages to hold at once (default: 10000)', wholeNumber)
    .option('--max-body <bytes>', 'the largest request or response (default: 10485760)', wholeNumber)
    .addOption(storeOption('keep state in an SQLite file or at a postgres:// URL, and deliver exactly once'))
    .option('--retain <duration>', 'how long to keep replies for clients that repeat (default: 1d)', duration)
    .option('--resend-for <duration>', 'how long to repeat a call to a partner (default: 5m)', duration)
    .option('--lease <duration>', 'how soon a standby takes over a PostgreSQL store (default: 10s)', duration)
    .option('--tls-cert <file>', 'speak TLS with this certificate, and show it to other sites')
    .option('--tls-key <file>', 'its private key')
    .option('--tls-ca <file>', "the authority that signs the sites' certificates")
    .option('--secret-file <file>', 'the secret by which sites know one another, in place of client certificates')
    .option('--insecure', 'listen beyond loopback without TLS and the authentication of sites')
    .addOption(
      new Option('--log <format>', 'json logs every event of a request').choices(['text', 'json']).default('text'),
    )
    .action(run);

function refuse(expected: string): never {
  throw new InvalidArgumentError(`Give ${expected}.`);
}

const wholeNumber = (text: string): number => (/^\d+$/.test(text) ? Number(text) : refuse('a whole number'));
const duration = (text: string): number => millisecondsIn(text) ?? refuse(DURATION_FORM);

const repeated = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];

function pair(text: string, earlier: readonly Pair[] = []): Pair[] {
  const [link, address] = text.split(/=(.*)/s);
  return link && address ? [...earlier, [link, address]] : refuse('a partner link, "=" and a URL');
}

const logLine = (level: string, fields: object): void =>
  void process.stderr.write(`${JSON.stringify({ time: new Date().toISOString(), level, ...fields })}\n`);

const logFinding = ({ severity, code, message, remedy }: Diagnostic): void =>
  logLine(severity === 'note' ? 'info' : severity, { event: code, message, remedy: remedy || undefined });

async function run(path: string | undefined, flags: Flags, program: Command): Promise<void> {
  if (path === undefined && !flags.mode) return program.error("error: missing required argument 'path'");
  const { serve } = await import('../api/serve.js');
  const { config, wsdl, partner = [], log, ...rest } = flags;
  const isJson = log === 'json';
  const { value: server, diagnostics } = await serve(path, {
    ...inputOptionsOf(flags),
    ...rest,
    partners: Object.fromEntries(partner),
    // With no code frame: a log line must not cost a reading of the source.
    onDiagnostic: (each) => (isJson ? logFinding(each) : process.stderr.write(renderDiagnostics([each]))),
    onEvent: isJson ? (event) => logLine('info', event) : undefined,
  });
  if (!server) return finish({ diagnostics }, {});
  if (isJson) diagnostics.forEach(logFinding);
  else printDiagnostics(diagnostics);

  const stop = (): void => {
    // A second signal then ends the process at once.
    process.off('SIGTERM', stop).off('SIGINT', stop);
    void server.close();
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
  const urls = [...new Set(server.services.map(({ url }) => url))];
  const shown =
    urls.length > MAX_LISTED ? [...urls.slice(0, MAX_LISTED), `and ${urls.length - MAX_LISTED} more`] : urls;
  process.stdout.write(printable([`listening on ${server.url}`, ...shown.map((url) => `  ${url}`), ''].join('\n')));
}
