import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Diagnostic, diagnostic, hasErrors, type Result } from '../../diagnostics/diagnostic.js';
import { deploy } from '../deployment.js';
import { ServiceDirectory } from '../service-directory.js';
import { checkPartnerAddresses, checkDeliveries, checkPartnerOverrides, checkServices } from '../diagnostics.js';
import { type ServerListeners, Monitor } from '../operations/monitor.js';
import type { HostedService } from '../services.js';
import type { OpenedDefinition, ReopenDefinition } from '../site/definition.js';
import type { ExecutionMode } from '../site/execution-mode.js';
import { SiteRuntime, type SiteOptions, type SiteContext } from '../site/site.js';
import { LeaseHolder } from '../site/lease-holder.js';
import type { Deployer } from '../site/versions.js';
import { openStore, storeName } from '../store/open.js';
import { httpUrl } from '../partner-links.js';
import { siteAuthenticator } from './credentials.js';
import { handleSoapRequest, type EndpointHost } from './soap-endpoint.js';
import type { Server } from './server-handle.js';
import { listen } from './listener.js';
import { healthOf, handleGetRequest } from './get-routes.js';
import { sendText } from './responses.js';

export interface ServerOptions extends SiteOptions, ServerListeners {
  readonly host: string;
  readonly port: number;
  /** Where others reach the server, if not where it listens. */
  readonly publicUrl?: string;
  readonly partners: ReadonlyMap<string, string>;
  readonly store?: { readonly location: string; readonly owner: string; readonly lease: number };
  /** Whether no other server has a part of the process. */
  readonly hostsAll?: boolean;
  readonly reopen: ReopenDefinition;
  readonly mode?: ExecutionMode;
}

/** Gives the server its site: at once with no store, and otherwise while it holds the lease. */
type SiteProvider = Pick<LeaseHolder, 'site' | 'begin' | 'close'>;

const GRACE = 5000;
const POLL = 10;

export async function startServer(
  opened: OpenedDefinition | undefined,
  options: ServerOptions,
): Promise<Result<Server>> {
  const { host, partners, mode, reopen } = options;
  const diagnostics: Diagnostic[] = [];
  const isWildcard = host === '0.0.0.0' || host === '::';
  let url = '';
  const of = (service: HostedService): string => publicAddress(service, url, isWildcard, options.publicUrl);
  const addresses = { partners, of, namesInstances: true };
  const deployer: Deployer = {
    reopen,
    deploy: (each, found) => mode?.deploy(each, addresses, found) ?? deploy(each.units, addresses, found),
  };
  const current = opened && { definition: opened.definition, processes: await deployer.deploy(opened, diagnostics) };
  const processes = current?.processes ?? [];
  const services = processes.flatMap((each) => each.services);
  diagnostics.push(
    ...checkServices(processes),
    ...checkPartnerOverrides(processes, partners),
    ...checkPartnerAddresses(processes, new ServiceDirectory(processes)),
    ...(options.hostsAll ? checkDeliveries(processes, options.deliveries) : []),
  );
  if (hasErrors(diagnostics)) return { diagnostics };

  const monitor = new Monitor(options);
  const started: { keeper?: SiteProvider } = {};
  const endpoints: EndpointHost = {
    maxBody: options.maxBody,
    monitor,
    mode,
    site: () => started.keeper?.site,
    isTrusted: siteAuthenticator(options.credentials),
    originFor: ({ headers }) => (isWildcard && httpUrl(`${url.split(':')[0]}://${headers.host}`)?.origin) || url,
  };
  const { value: listener, diagnostics: refused } = await listen(options, (request, response) => {
    try {
      if (request.method === 'POST') handleSoapRequest(endpoints, request, response);
      else handleGetRequest(endpoints, services, request, response);
    } catch (error) {
      options.crashed(error);
      if (!response.headersSent) sendText(response, 500, 'The server failed: see its log.');
    }
  });
  if (!listener) return { diagnostics: [...diagnostics, ...refused] };
  url = listener.url;

  const { value: provider, diagnostics: unopened } = await siteProviderFor(
    { options, url, current, deployer, monitor },
    options,
  );
  const errors = provider ? await (started.keeper = provider).begin() : unopened;
  if (!provider || errors.length > 0) {
    await Promise.all([provider?.close(), listener.close()]);
    return { diagnostics: [...diagnostics, ...errors] };
  }

  const status = () => {
    const engine = provider.site?.dispatcher.engine;
    return { instances: engine?.instances().length ?? 0, messages: engine?.heldMessages().length ?? 0 };
  };
  const stop = async (grace: number): Promise<void> => {
    const { site } = provider;
    if (site) site.router.isDraining = true;
    const isBusy = ({ dispatcher }: SiteRuntime) =>
      dispatcher.isBusy || (mode && dispatcher.engine.instances().some(({ waits }) => waits.some(mode.isRemoteWork)));
    for (const end = Date.now() + grace; site && isBusy(site) && Date.now() < end;) await sleep(POLL);
    const left = status();
    if (!options.store && left.instances + left.messages > 0) options.report(diagnostic('work-lost', left));
    await provider.close();
    await listener.close();
  };
  let stopping: Promise<void> | undefined;
  const value: Server = {
    url,
    services: services.map(({ unit, path }) => ({ process: unit.name, site: unit.site, url: url + path })),
    status,
    health: () => (stopping ? 'stopping' : healthOf(provider.site)),
    close: (grace = GRACE) => (stopping ??= stop(grace)),
  };
  return { value, diagnostics };
}

/** Oracle's tools write this as the address of a callback port. */
const PLACEHOLDER_HOST = 'set.by.caller';

function publicAddress({ path, soap }: HostedService, url: string, isWildcard: boolean, publicUrl?: string): string {
  if (publicUrl !== undefined) return publicUrl.replace(/\/$/, '') + path;
  if (!isWildcard) return url + path;
  const declared = httpUrl(soap?.port.address);
  if (declared && declared.hostname !== PLACEHOLDER_HOST) return declared.href;
  return url.replace(/0\.0\.0\.0|\[::\]/, hostname()) + path;
}

async function siteProviderFor(context: SiteContext, { store }: ServerOptions): Promise<Result<SiteProvider>> {
  if (!store) {
    const site = new SiteRuntime(context);
    return { value: { site, begin: () => site.start(), close: async () => site.stop() }, diagnostics: [] };
  }
  const { value, diagnostics } = await openStore(store.location, store);
  return { value: value && new LeaseHolder(value, storeName(store.location), context), diagnostics };
}
