import { type Assignment, type Colocation, SCALE, type SearchProblem, type Transfer } from './problem.js';

export const UNPLACED = -1;

/** The busiest site sets the throughput. All load counts a little, so that no message is sent for nothing. */
const SHARE_OF_TOTAL = 1 / 16;
/** The penalty for two nodes that must be apart and share a site. It exceeds any load. */
const CLASH = 1e15;
const NANOSECONDS = 1e9 / SCALE;

/** The load of each site under a placement that changes a node at a time. Unplaced nodes cost nothing. */
export class Loads {
  readonly siteOf: Int32Array;
  /** How many transfers have been weighed. It stands for time, so that a bounded search is repeatable. */
  effort = 0;
  private readonly work: Float64Array;
  private readonly bytes: Float64Array;
  private readonly touching: Transfer[][];
  private readonly rivals: number[][];
  /** A binary tree of maxima, whose leaves are the sites' times. */
  private readonly longest: Float64Array;
  private readonly totals: Float64Array;
  private readonly stale: number[] = [];
  private readonly isStale: Uint8Array;
  private total = 0;
  private clashes = 0;

  constructor(private readonly problem: SearchProblem) {
    const { sites, work, bytes, transfers, apart } = problem;
    this.siteOf = Int32Array.from(work, (_, node) => (node < sites.length ? node : UNPLACED));
    this.work = Float64Array.from(work.slice(0, sites.length));
    this.bytes = Float64Array.from(bytes);
    this.longest = new Float64Array(2 * sites.length);
    this.totals = new Float64Array(sites.length);
    this.isStale = new Uint8Array(sites.length);
    this.touching = work.map(() => []);
    this.rivals = work.map(() => []);
    for (const each of transfers) {
      const touch = (node: number): unknown => this.touching[node]!.at(-1) === each || this.touching[node]!.push(each);
      touch(each.from);
      touch(each.to);
      each.savedIf.forEach((colocations) => colocations.forEach((colocation) => colocation.forEach(touch)));
      this.count(each, 1);
    }
    for (const [a, b] of apart) {
      this.rivals[a]!.push(b);
      this.rivals[b]!.push(a);
    }
    sites.forEach((_, site) => this.add(site, 0, 0));
  }

  move(node: number, site: number): void {
    if (this.siteOf[node] === site) return;
    this.weigh(node, -1);
    this.siteOf[node] = site;
    this.weigh(node, 1);
  }

  moveAll(assignment: Assignment): void {
    assignment.forEach((site, node) => this.move(node, site));
  }

  /** In nanoseconds a request. It never falls as more nodes are placed. */
  cost(): number {
    const { longest, totals, stale } = this;
    for (let site = stale.pop(); site !== undefined; site = stale.pop()) {
      this.isStale[site] = 0;
      const { capacity, bandwidth } = this.problem.sites[site]!;
      const engine = Math.round((this.work[site]! * NANOSECONDS) / capacity);
      const link = Math.round((this.bytes[site]! * NANOSECONDS) / bandwidth);
      this.total += engine + link - totals[site]!;
      totals[site] = engine + link;
      let at = site + totals.length;
      longest[at] = Math.max(engine, link);
      for (at >>= 1; at > 0; at >>= 1) longest[at] = Math.max(longest[2 * at]!, longest[2 * at + 1]!);
    }
    return longest[1]! + this.total * SHARE_OF_TOTAL + this.clashes * CLASH;
  }

  private weigh(node: number, sign: number): void {
    const site = this.siteOf[node]!;
    const transfers = this.touching[node]!;
    const rivals = this.rivals[node]!;
    this.effort += 1 + transfers.length + rivals.length;
    for (let i = 0; i < transfers.length; i++) this.count(transfers[i]!, sign);
    if (site === UNPLACED) return;
    this.add(site, sign * this.problem.work[node]!, 0);
    for (let i = 0; i < rivals.length; i++) if (this.siteOf[rivals[i]!] === site) this.clashes += sign;
  }

  private count({ from, to, work, bytes, savedIf }: Transfer, sign: number): void {
    const a = this.siteOf[from]!;
    const b = this.siteOf[to]!;
    if (a === UNPLACED || b === UNPLACED) return;
    for (let i = 0; i < savedIf.length; i++) if (this.mayAllHold(savedIf[i]!)) return;
    const carried = a === b ? 0 : sign * bytes;
    this.add(a, sign * work, carried);
    this.add(b, sign * work, carried);
  }

  private mayAllHold(colocations: readonly Colocation[]): boolean {
    const { siteOf } = this;
    for (let i = 0; i < colocations.length; i++) {
      const colocation = colocations[i]!;
      const site = siteOf[colocation[0]]!;
      const one = siteOf[colocation[1]]!;
      const other = siteOf[colocation[2]]!;
      if (site !== one && site !== other && Math.min(site, one, other) !== UNPLACED) return false;
    }
    return true;
  }

  private add(site: number, work: number, bytes: number): void {
    this.work[site]! += work;
    this.bytes[site]! += bytes;
    if (!this.isStale[site]) this.stale.push(site);
    this.isStale[site] = 1;
  }
}
