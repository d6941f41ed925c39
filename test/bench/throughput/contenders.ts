import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { build, renderDiagnostics } from '../../../src/index.js';
import { Ode } from '../../ode/ode.js';
import { type Contender, ROOT, SITES, type View } from './rig.js';
import { NS, PARTNERS } from './workloads.js';

const BIN = fileURLToPath(new URL('../../../bin/bpel-partition.js', import.meta.url));
const TELL_USAGE = `data:text/javascript,process.on('message', () => process.send(process.cpuUsage())).channel.unref()`;

/** `serve` at each of the sites, with the arguments that `argumentsAt` gives beside the port. */
export const serving = (
  name: string,
  sites: readonly string[],
  argumentsAt: (view: View) => Promise<string[]> | string[],
): Contender => ({
  ...{ name, sites },
  async start(view) {
    const command = ['--import', TELL_USAGE, BIN, 'serve', ...(await argumentsAt(view)), '--port', '0'];
    const child = spawn(process.execPath, command, { stdio: ['ignore', 'pipe', 'inherit', 'ipc'] });
    const exited = once(child, 'exit');
    const [line] = await Promise.race([once(createInterface(child.stdout!), 'line'), exited]);
    const port = Number(/^listening on .*:(\d+)/.exec(line)?.[1]);
    if (!port) throw new Error(`serve did not start at the site ${view.site}.`);
    async function processorTime() {
      child.send('usage');
      const [{ user, system }] = await once(child, 'message');
      return (user + system) / 1000;
    }
    return { port, processorTime, stop: async () => void (child.kill(), await exited) };
  },
});

async function built({ folder, process, settings }: View, target: 'standard' | 'ode') {
  const dir = `${folder}-built`;
  const { value, diagnostics } = await build(process, dir, { settings, target, verify: false });
  if (!value) throw new Error(renderDiagnostics(diagnostics));
  return { dir, manifest: value.manifest };
}

export const unsplit = serving('unsplit', [ROOT], ({ process }) => [process]);

export const partitioned = serving('partitioned', SITES, async (view) => [
  (await built(view, 'standard')).dir,
  ...['--site', view.site],
]);

const bind = (role: string, link: string) =>
  `<${role} partnerLink="${link}"><service name="b:${link}" port="${link}"/></${role}>`;

const DESCRIPTOR = `<deploy xmlns="http://www.apache.org/ode/schemas/dd/2007/03" xmlns:b="${NS}" xmlns:p="${NS}:process">
  <process name="p:bench">
    <active>true</active><process-events generate="none"/>
    ${bind('provide', 'client')}${PARTNERS.map((link) => bind('invoke', link)).join('')}
  </process>
</deploy>`;

/** The same two on Apache ODE, if ODE_URLS and ODE_DEPLOYS list an engine for each site, with commas between. */
export function onOde(): [unsplit: Contender, partitioned: Contender] | undefined {
  const [urls, folders] = [process.env.ODE_URLS, process.env.ODE_DEPLOYS].map((list) => list?.split(',') ?? []);
  if (urls.length + folders.length === 0) return undefined;
  if (new Set(urls).size !== SITES.length || new Set(folders).size !== SITES.length)
    throw new Error(
      `ODE_URLS and ODE_DEPLOYS must each list ${SITES.length} engines, one for each of ${SITES.join(', ')}.`,
    );
  async function deploy(site: string, folder: string, services: string[]) {
    const ode = new Ode(urls[SITES.indexOf(site)], folders[SITES.indexOf(site)]);
    await ode.undeploy();
    await ode.deploy([folder], services);
    return { port: Number(new URL(ode.url).port), stop: () => ode.undeploy() };
  }
  async function startWhole({ site, folder }: View) {
    writeFileSync(join(folder, 'deploy.xml'), DESCRIPTOR);
    return deploy(site, folder, ['bench']);
  }
  async function startPart(view: View) {
    const { dir, manifest } = await built(view, 'ode');
    const names = manifest.partitions.flatMap(({ name, site }) => (site === view.site ? [name] : []));
    return deploy(view.site, join(dir, 'sites', view.site), names);
  }
  return [
    { name: 'unsplit', sites: [ROOT], start: startWhole },
    { name: 'partitioned', sites: SITES, start: startPart },
  ];
}
