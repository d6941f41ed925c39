import { type Diagnostic, diagnostic, type Result } from '../diagnostics/diagnostic.js';
import type { Server } from '../runtime/http/server-handle.js';
import type { ServerEvent } from '../runtime/operations/server-event.js';
import { XML_LIMITS } from '../xml/limits.js';
import type { CredentialOptions } from './credential-options.js';
import { guarded, internalError } from './guard.js';
import { type InputOptions, openSettings } from './open-process.js';

export interface ServeOptions extends InputOptions, CredentialOptions {
  /** By default 0, which picks a free one. */
  readonly port?: number;
  /** The address to listen on. By default 127.0.0.1. */
  readonly bind?: string;
  /** Hosts this site alone, and calls the others over HTTP. */
  readonly site?: string;
  /** Runs a process on an agent for each site, with no partitions. With a `site` and no path, the agent is empty. */
  readonly mode?: 'continuation';
  /** Addresses by partner link, in place of the WSDL's. */
  readonly partners?: Readonly<Record<string, string>>;
  /** Where partners reach this server, such as through a proxy. Reply addresses begin with it. */
  readonly publicUrl?: string;
  /** The origins, such as `https://client.example`, that a request's ReplyTo may name. */
  readonly allowReplyTo?: readonly string[];
  /** How long a partner may take to answer, in milliseconds. */
  readonly timeout?: number;
  /** How long a message that correlates with no instance is held, in milliseconds. */
  readonly hold?: number;
  /** The most messages that are held at once. */
  readonly maxHeld?: number;
  /** The largest request or response, in bytes. */
  readonly maxBody?: number;
  /** The path of an SQLite file, `:memory:` or a `postgres://` URL. With none, state is in memory alone. */
  readonly store?: string;
  /** For how long replies are kept for a client that repeats a request, in milliseconds. */
  readonly retain?: number;
  /** For how long a call to a partner is repeated before it faults, in milliseconds. */
  readonly resendFor?: number;
  /** After how many milliseconds of silence a standby takes over a PostgreSQL store. */
  readonly lease?: number;
  /** Gets what goes wrong while serving, such as uncaught faults and dropped messages. */
  readonly onDiagnostic?: (diagnostic: Diagnostic) => void;
  /** Gets each message, fault and end of each instance. */
  readonly onEvent?: (event: ServerEvent) => void;
}

const MIB = 1024 * 1024;
const MAX_HELD_BYTES = 256 * MIB;
const LONGEST = 2 ** 31 - 1;
const DAY = 86_400_000;

/** Hosts a process or a built topology over SOAP. The server is listening by the time that it is returned. */
export const serve = (path: string | undefined, options: ServeOptions = {}): Promise<Result<Server>> =>
  guarded(async () => {
    const { port = 0, bind = '127.0.0.1', timeout = 60_000, hold = 60_000, maxHeld = 10_000 } = options;
    const { maxBody = 10 * MIB, retain = DAY, resendFor = 300_000, lease = 10_000, site, store } = options;
    const { publicUrl, allowReplyTo = [] } = options;
    const mistakes = [
      ...(publicUrl === undefined ? [] : httpAddress('The public URL', publicUrl)),
      ...allowReplyTo.flatMap((each) => httpAddress('An allowed reply address', each)),
      ...inRange('The port', port, 0, 65_535),
      ...inRange('The time-out in milliseconds', timeout, 1, LONGEST),
      ...inRange('The holding time in milliseconds', hold, 1, LONGEST),
      ...inRange('The most held messages', maxHeld, 0, LONGEST),
      ...inRange('The largest body', maxBody, 1, XML_LIMITS.bytes),
      ...inRange('The retention in milliseconds', retain, 100, 3650 * DAY),
      ...inRange('The resending time in milliseconds', resendFor, 0, 3650 * DAY),
      ...inRange('The lease in milliseconds', lease, 500, DAY),
      // Node would take an empty address for every interface.
      ...(bind
        ? []
        : [diagnostic('invalid-option', { name: 'The address to bind', value: bind, expected: 'an IP address' })]),
    ];
    if (mistakes.length > 0) return { diagnostics: mistakes };

    const [{ loadCredentials, trustsLoopback }, { openServeTarget, reopenDefinition }, { startServer }] =
      await Promise.all([
        import('./site-credentials.js'),
        import('./definitions.js'),
        import('../runtime/http/server.js'),
      ]);
    const { value: credentials, diagnostics: refused } = await loadCredentials(options, bind);
    if (!credentials) return { diagnostics: refused };
    const { value: settings, diagnostics: unread } = await openSettings(options);
    if (!settings) return { diagnostics: unread };
    const report = options.onDiagnostic ?? (() => {});
    const { value: hosting, diagnostics: found } =
      options.mode || path === undefined
        ? await (await import('./continuation.js')).openAgents(path, options, settings, report)
        : await openServeTarget(path, options);
    if (!hosting) return { diagnostics: found };

    const { opened, owner, mode } = hosting;
    const manifest = opened?.manifest;
    const { value, diagnostics } = await startServer(opened, {
      host: bind,
      port,
      publicUrl,
      replyPolicy: {
        origins: allowReplyTo.map((each) => new URL(each).origin),
        allowsLoopback: publicUrl === undefined && trustsLoopback(credentials, bind),
        overridden: new Set(Object.keys(options.partners ?? {})),
      },
      timeout,
      maxBody,
      credentials,
      partners: new Map(opened && Object.entries(options.partners ?? {})),
      inbox: { messages: maxHeld, bytes: MAX_HELD_BYTES, holdFor: hold },
      store: store === undefined ? undefined : { location: store, owner, lease },
      deliveries: [...(manifest?.delivery ?? []), ...(settings.delivery ?? [])],
      hostsAll: !(manifest ?? mode) || site === undefined,
      mode,
      resendFor,
      retain,
      reopen: reopenDefinition,
      report,
      log: options.onEvent,
      crashed: (error) => report(internalError(error)),
    });
    return { value, diagnostics: [...found, ...diagnostics] };
  });

const httpAddress = (name: string, value: string): Diagnostic[] =>
  /^https?:\/\/[^?#]+$/i.test(value) && URL.canParse(value)
    ? []
    : [diagnostic('invalid-option', { name, value: String(value), expected: 'an http or https URL with no query' })];

const inRange = (name: string, value: number, least: number, most: number): Diagnostic[] =>
  Number.isInteger(value) && value >= least && value <= most
    ? []
    : [
        diagnostic('invalid-option', {
          name,
          value: String(value),
          expected: `a whole number from ${least} to ${most}`,
        }),
      ];
