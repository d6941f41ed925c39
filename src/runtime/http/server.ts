import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Diagnostic, diagnostic, hasErrors, type Result } from '../../diagnostics/diagnostic.js';
import { deploy } from '../deployment.js';
import { Directory } from '../directory.js';
import { checkAddresses, checkDeliveries, checkGivenAddresses, checkServices } from '../findings.js';
import { type Listeners, Monitor } from '../operations/monitor.js';
import type { Service } from '../services.js';
import type { Opened, Reopen } from '../site/definition.js';
import type { Mode } from '../site/mode.js';
import { Site, type SiteOptions, type SiteSetting } from '../site/site.js';
import { Tenure } from '../site/tenure.js';
import type { Deployer } from '../site/versions.js';
import { openStore, storeName } from '../store/open.js';
import { httpUrl } from '../uses.js';
import { trustIn } from './credentials.js';
import { acceptPost, type EndpointHost } from './endpoints.js';
import type { Server } from './handle.js';
import { listen } from './listener.js';
import { healthOf, showPage } from './pages.js';
import { sendText } from './responses.js';

export interface ServerOptions extends SiteOptions, Listeners {
  readonly host: string;
  readonly port: number;
  /** Where others reach the server, if not where it listens. */
  readonly publicUrl?: string;
  readonly partners: ReadonlyMap<string, string>;
  readonly store?: { readonly location: string; readonly owner: string; readonly lease: number };
  /** Whether no other server has a part of the process. */
  readonly hostsAll?: boolean;
  readonly reopen: Reopen;
  readonly mode?: Mode;
}

/** What gives a server its site. */
type Keeper = Pick<Tenure, 'site' | 'begin' | 'close'>;

const GRACE = 5000;
const POLL = 10;

export async function startServer(opened: Opened | undefined, options: ServerOptions): Promise<Result<Server>> {
  const { host, partners, mode, reopen } = options;
  const diagnostics: Diagnostic[] = [];
  const isWildcard = host === '0.0.0.0' || host === '::';
  let url = '';
  const of = (service: Service): string => publicAddress(service, url, isWildcard, options.publicUrl);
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
    ...checkGivenAddresses(processes, partners),
    ...checkAddresses(processes, new Directory(processes)),
    ...(options.hostsAll ? checkDeliveries(processes, options.deliveries) : []),
  );
  if (hasErrors(diagnostics)) return { diagnostics };

  const monitor = new Monitor(options);
  const keeping: { keeper?: Keeper } = {};
  const endpoints: EndpointHost = {
    maxBody: options.maxBody,
    monitor,
    mode,
    site: () => keeping.keeper?.site,
    isTrusted: trustIn(options.credentials),
    originFor: ({ headers }) => (isWildcard && httpUrl(`${url.split(':')[0]}://${headers.host}`)?.origin) || url,
  };
  const { value: listener, diagnostics: refused } = await listen(options, (request, response) => {
    try {
      if (request.method === 'POST') acceptPost(endpoints, request, response);
      else showPage(endpoints, services, request, response);
    } catch (error) {
      options.crashed(error);
      if (!response.headersSent) sendText(response, 500, 'The server failed: see its log.');
    }
  });
  if (!listener) return { diagnostics: [...diagnostics, ...refused] };
  url = listener.url;

  const { value: keeper, diagnostics: unopened } = await keeperFor(
    { options, url, current, deployer, monitor },
    options,
  );
  const errors = keeper ? await (keeping.keeper = keeper).begin() : unopened;
  if (!keeper || errors.length > 0) {
    await Promise.all([keeper?.close(), listener.close()]);
    return { diagnostics: [...diagnostics, ...errors] };
  }

  const status = () => {
    const engine = keeper.site?.dispatcher.engine;
    return { instances: engine?.instances().length ?? 0, messages: engine?.heldMessages().length ?? 0 };
  };
  const stop = async (grace: number): Promise<void> => {
    const { site } = keeper;
    if (site) site.entrances.isDraining = true;
    const isBusy = ({ dispatcher }: Site) =>
      dispatcher.isBusy || (mode && dispatcher.engine.instances().some(({ waits }) => waits.some(mode.isExpected)));
    for (const end = Date.now() + grace; site && isBusy(site) && Date.now() < end;) await sleep(POLL);
    const left = status();
    if (!options.store && left.instances + left.messages > 0) options.report(diagnostic('work-lost', left));
    await keeper.close();
    await listener.close();
  };
  let stopping: Promise<void> | undefined;
  const value: Server = {
    url,
    services: services.map(({ unit, path }) => ({ process: unit.name, site: unit.site, url: url + path })),
    status,
    health: () => (stopping ? 'stopping' : healthOf(keeper.site)),
    close: (grace = GRACE) => (stopping ??= stop(grace)),
  };
  return { value, diagnostics };
}

/** Oracle's tools write this as the address of a callback port. */
const PLACEHOLDER_HOST = 'set.by.caller';

function publicAddress({ path, soap }: Service, url: string, isWildcard: boolean, publicUrl?: string): string {
  if (publicUrl !== undefined) return publicUrl.replace(/\/$/, '') + path;
  if (!isWildcard) return url + path;
  const declared = httpUrl(soap?.port.address);
  if (declared && declared.hostname !== PLACEHOLDER_HOST) return declared.href;
  return url.replace(/0\.0\.0\.0|\[::\]/, hostname()) + path;
}

async function keeperFor(setting: SiteSetting, { store }: ServerOptions): Promise<Result<Keeper>> {
  if (!store) {
    const site = new Site(setting);
    return { value: { site, begin: () => site.start(), close: async () => site.stop() }, diagnostics: [] };
  }
  const { value, diagnostics } = await openStore(store.location, store);
  return { value: value && new Tenure(value, storeName(store.location), setting), diagnostics };
}
