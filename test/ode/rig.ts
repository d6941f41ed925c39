import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build, type Manifest } from '../../src/index.js';
import { type Case, casesOf, type Result } from '../support/cases.js';
import { type Contract, contractOf } from '../support/contract.js';
import type { Fixture } from '../support/fixtures/fixture.js';
import { type Dialect, folderOf, processFile, projectOf, valueOf } from '../support/fixtures/index.js';
import { MockPartners } from '../support/mock-partners.js';
import { Ode } from './ode.js';
import { prepareOriginal } from './original.js';

/** The addresses in the fixtures' WSDL. */
const PROCESS_URL = 'http://127.0.0.1:8080/ode/processes';
const PARTNERS_URL = 'http://127.0.0.1:9000';

/** One fixture, set up for ODE: its mock partners, and a copy of its folder with their addresses. */
export class Rig {
  readonly ode = new Ode();
  readonly contract: Contract;
  readonly cases: Case[];
  readonly partners: MockPartners;
  scratch = '';
  /** Of what is deployed. */
  dialect: Dialect = '2.0';

  constructor(readonly fixture: Fixture) {
    this.contract = contractOf(projectOf(fixture));
    this.cases = casesOf(fixture, this.contract);
    this.partners = new MockPartners(fixture, this.contract, this.ode.url);
  }

  get source(): string {
    return join(this.scratch, this.fixture.name);
  }

  get built(): string {
    return join(this.scratch, 'out');
  }

  /** `processUrl` is where the client will find the process. */
  async open(processUrl = this.ode.url): Promise<void> {
    await this.ode.undeploy();
    this.partners.processUrl = processUrl;
    const partnersUrl = await this.partners.listen();
    this.scratch = mkdtempSync(join(tmpdir(), 'bpel-partition-'));
    cpSync(folderOf(this.fixture), this.source, { recursive: true });
    const addresses = new RegExp(`${PROCESS_URL}|${PARTNERS_URL}`, 'g');
    for (const name of readdirSync(this.source).filter((each) => each.endsWith('.wsdl'))) {
      const file = join(this.source, name);
      const moved = readFileSync(file, 'utf8').replace(addresses, (old) =>
        old === PROCESS_URL ? processUrl : partnersUrl,
      );
      writeFileSync(file, moved);
    }
  }

  async deployOriginal(): Promise<void> {
    prepareOriginal(this.fixture, this.source);
    await this.ode.deploy([this.source], [this.fixture.name]);
  }

  /** Builds for ODE, and deploys every site that has no address of its own in `elsewhere`. */
  async deployTopology(dialect: Dialect, elsewhere: Record<string, { address: string }> = {}): Promise<Manifest> {
    this.dialect = dialect;
    const options = { target: 'ode', baseUrl: this.ode.url, settings: { sites: elsewhere } } as const;
    const { manifest } = valueOf(
      await build(processFile(this.fixture, dialect, this.source), this.built, { ...options, verify: false }),
    );
    const isHere = (site: string) => !(site in elsewhere);
    await this.ode.deploy(
      manifest.sites.filter(({ name }) => isHere(name)).map(({ folder }) => join(this.built, folder)),
      manifest.partitions.filter(({ site }) => isHere(site)).map(({ name }) => name),
    );
    return manifest;
  }

  /** Plays the cases, `atOnce` at a time. The results are read when no instance is left that could add to them. */
  async play(cases: Case[], atOnce = 8): Promise<{ results: Result[]; unfinished: string[] }> {
    const played: (() => Result)[] = [];
    const queue = cases.entries();
    const worker = async () => {
      for (const [index, each] of queue) played[index] = await this.partners.play(each);
    };
    await Promise.all(Array.from({ length: atOnce }, worker));
    const unfinished = await this.ode.unfinished();
    return { results: played.map((result) => result()), unfinished };
  }

  async close(): Promise<void> {
    this.partners.close();
    await this.ode.undeploy();
    if (this.scratch) rmSync(this.scratch, { recursive: true });
  }
}
