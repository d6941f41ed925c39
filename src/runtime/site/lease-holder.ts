import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { Committer, type CommitWatcher } from '../store/committer.js';
import { Lease } from '../store/lease.js';
import { unusableStore } from '../store/open.js';
import { loadRecords } from '../store/records.js';
import { causeOf, type Store } from '../store/store.js';
import { SiteRuntime, type SiteContext } from './site.js';

const POLLS_PER_LEASE = 8;
const MAX_PRUNE_INTERVAL = 10_000;
const PRUNE_BATCH = 2000;

/** Runs the site while this server holds the store's lease, and stands by while another server does. */
export class LeaseHolder {
  /** Undefined while the server stands by. */
  site?: SiteRuntime;
  private journal?: Committer;
  private timer?: NodeJS.Timeout;
  private busy?: Promise<unknown>;
  private lastReported?: string;
  private isClosed = false;

  constructor(
    private readonly store: Store,
    /** The store's name in diagnostics. */
    private readonly name: string,
    private readonly context: SiteContext,
  ) {}

  /** Returns the errors that should keep the server from starting. */
  async begin(): Promise<readonly Diagnostic[]> {
    const errors = await this.takeOver();
    if (errors.length > 0) return errors;
    if (!this.site) this.report(diagnostic('standing-by', { store: this.name }));
    this.planNext();
    return [];
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.busy;
    await this.stepDown();
    await this.store.close().catch((error: unknown) => this.report(this.failure(error)));
  }

  private planNext(): void {
    clearTimeout(this.timer);
    if (this.isClosed || this.busy) return;
    const { retain } = this.context.options;
    const pause = this.site ? Math.min(retain, MAX_PRUNE_INTERVAL) : this.store.lease / POLLS_PER_LEASE;
    this.timer = setTimeout(() => {
      this.busy = (this.site ? this.prune(this.site) : this.retryTakeOver()).finally(() => {
        this.busy = undefined;
        this.planNext();
      });
    }, pause);
  }

  private async retryTakeOver(): Promise<void> {
    for (const each of await this.takeOver()) this.report(each);
    if (this.site) this.report(diagnostic('took-over', { store: this.name }));
  }

  private async takeOver(): Promise<readonly Diagnostic[]> {
    let site: SiteRuntime | undefined;
    let errors: readonly Diagnostic[];
    try {
      const lease = new Lease(this.store.lease);
      if (!(await this.store.acquire())) return [];
      // The committer renews the lease while the records are being loaded.
      const journal = (this.journal = new Committer(this.store, lease, this.watcher()));
      site = new SiteRuntime(this.context, { journal, saved: loadRecords(await this.store.load()) });
      errors = await site.start();
      if (errors.length === 0 && this.journal === journal) this.site = site;
    } catch (error) {
      errors = [unusableStore(this.name, error)];
    }
    if (!this.site) await this.stepDown(site);
    return errors;
  }

  private async stepDown(site = this.site): Promise<void> {
    const { journal } = this;
    this.site = this.journal = undefined;
    await journal?.close();
    site?.stop();
  }

  private watcher(): CommitWatcher {
    const { metrics } = this.context.monitor;
    return {
      committed(records, milliseconds) {
        metrics.count('commits_total');
        metrics.count('committed_records_total', {}, records);
        metrics.count('commit_seconds_total', {}, milliseconds / 1000);
      },
      failed: (error) => {
        metrics.count('store_failures_total');
        this.report(this.failure(error));
        this.site?.requestHandler.storeFailed();
      },
      // While the server starts, `takeOver` gives the error.
      damaged: (error) => this.site && this.report(unusableStore(this.name, error)),
      recovered: () => this.report(diagnostic('store-recovered', { store: this.name })),
      fenced: () => {
        this.report(diagnostic('fenced', { store: this.name }));
        void this.stepDown().then(() => this.planNext());
      },
    };
  }

  /** Ignores a failure of the store, which the next commit meets and reports. */
  private async prune(site: SiteRuntime): Promise<void> {
    site.prune(Date.now());
    while (!this.isClosed && (await this.store.prune(Date.now(), PRUNE_BATCH).catch(() => 0)) === PRUNE_BATCH)
      await new Promise((resolve) => setImmediate(resolve));
  }

  private failure(error: unknown): Diagnostic {
    return diagnostic('store-failed', { store: this.name, cause: causeOf(error) });
  }

  /** Skips a repetition, so that a standby reports a lasting error once. */
  private report(finding: Diagnostic): void {
    if (finding.message !== this.lastReported) this.context.monitor.listeners.report(finding);
    this.lastReported = finding.message;
  }
}
