import { compile, memoryHost } from '../../src/index.js';
import { onOde, partitioned, unsplit } from './throughput/contenders.js';
import { type Conditions, type Contender, measure, ROOT, settingsOf } from './throughput/rig.js';
import { chain, fanOut, PARTNERS, processOf, saga, type Workload, wsdlOf } from './throughput/workloads.js';

const LIMITED = { bytesPerSecond: 2e6, connections: 20, requests: 120, warmUp: 2 };
const FREE = { bytesPerSecond: Infinity, connections: 16, requests: 3000, warmUp: 6000 };
/** Slow enough that six engines on two cores wait for their links. */
const FOR_ODE = { bytesPerSecond: 500e3, connections: 10, requests: 60, warmUp: 4 };

const INDENT = ' '.repeat(14);

export const RUNS: readonly (readonly [Workload, Conditions])[] = [
  [chain(100_000), LIMITED],
  [fanOut(100_000), { ...LIMITED, requests: 60 }],
  [saga(100_000), LIMITED],
  [chain(1000), FREE],
];

async function predict(workload: Workload, { bytesPerSecond }: Conditions) {
  const addresses = Object.fromEntries(['client', ...PARTNERS].map((link) => [link, `http://127.0.0.1/${link}`]));
  const host = memoryHost({ '/bench.bpel': processOf(workload), '/bench.wsdl': wsdlOf(addresses) });
  const { value } = await compile('/bench.bpel', { host, settings: settingsOf(workload, bytesPerSecond) });
  return value!.manifest.traffic!;
}

async function compare(engine: string, contenders: readonly Contender[], workload: Workload, conditions: Conditions) {
  const { bytesPerSecond } = conditions;
  const links = bytesPerSecond === Infinity ? 'free links' : `links of ${bytesPerSecond / 1000} KB/s`;
  console.log(`\n${workload.name} of ${workload.payload / 1000} KB on ${engine}, ${links}`);
  const traffic = await predict(workload, conditions);
  const rates: number[] = [];
  for (const [i, contender] of contenders.entries()) {
    // A third as many keep a limited root link busy for as long.
    const requests = conditions.requests / (i === 0 && bytesPerSecond < Infinity ? 3 : 1);
    const { perSecond, p50, betweenSites, onRootLink, busiest } = await measure(workload, contender, {
      ...conditions,
      requests,
    });
    const forecast = i === 0 ? traffic.unsplit : traffic.split;
    const beside = (bytes: number, predicted: number) =>
      `${(bytes / 1000).toFixed(1)} KB (predicted ${predicted > bytes ? '+' : ''}${(100 * (predicted / bytes - 1)).toFixed(1)}%)`;
    rates.push(perSecond);
    console.log(
      `  ${contender.name.padEnd(12)}${perSecond.toFixed(2).padStart(8)} requests/s, median ${p50.toFixed(0)} ms; ` +
        `between sites ${beside(betweenSites, forecast.bytes)}, ` +
        `on the root's link ${beside(onRootLink, forecast.sites.find(({ site }) => site === ROOT)!.bytes)}`,
    );
    if (i > 0 && workload.name === 'chain' && bytesPerSecond < Infinity) {
      const above = (bytes: number, payloads: number) =>
        `${(100 * (bytes / (payloads * workload.payload) - 1)).toFixed(1)}% above the limit of ${payloads} payloads`;
      console.log(
        `${INDENT}${above(betweenSites, PARTNERS.length + 1)} between sites, and ${above(onRootLink, 4)} on the root's link`,
      );
    }
    if (bytesPerSecond === Infinity)
      console.log(
        `${INDENT}${busiest.toFixed(2)} ms of processor time a request at the busiest site (predicted ${(1000 / forecast.requestsPerSecond).toFixed(2)})`,
      );
  }
  const expected = traffic.split.requestsPerSecond / traffic.unsplit.requestsPerSecond;
  console.log(`  ${(rates[1] / rates[0]).toFixed(2)} times the throughput (predicted ${expected.toFixed(2)})`);
}

/** With engines named for each site, it measures those in place of `serve`. */
export default async function () {
  const odes = onOde();
  if (odes) return compare('ODE', odes, chain(100_000), FOR_ODE);
  for (const [workload, conditions] of RUNS) await compare('serve', [unsplit, partitioned], workload, conditions);
  console.log('\nFor the chain on Apache ODE, set ODE_URLS and ODE_DEPLOYS: see docs/performance.md.');
}
