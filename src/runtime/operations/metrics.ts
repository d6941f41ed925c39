const COUNTERS = {
  requests_total: 'Responses to SOAP requests, by HTTP status.',
  repeated_requests_total: 'Requests that were recognised as repetitions, and started nothing.',
  instances_ended_total: 'Instances that have ended, by process and outcome.',
  calls_total: 'Calls that instances have made, by process and partner link.',
  failed_deliveries_total: 'Attempts to deliver a message that failed, and were to be repeated.',
  compensations_total: 'Compensation handlers that have run, by process.',
  expired_messages_total: 'Held messages that were dropped.',
  commits_total: 'Transactions that were committed.',
  committed_records_total: 'Records that were written or removed.',
  commit_seconds_total: 'Time that was spent on commits.',
  store_failures_total: 'Times that the store became unavailable.',
};

/**
 * The counters that have labels. The others are printed from the start, or an alert would miss their first increase.
 */
const LABELLED = ['requests_total', 'instances_ended_total', 'calls_total', 'compensations_total'];

const GAUGES = {
  active: '1 if this server takes requests, and 0 if it stands by or its store has failed.',
  instances: 'Instances that have not ended.',
  held_messages: 'Messages that wait for their receive.',
  undelivered_messages: 'Messages whose delivery has failed, and is still being tried.',
  sequences: 'Open sequences in which others send to this server.',
};

export type Gauges = Record<keyof typeof GAUGES, number>;
export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

/** Counters since the server started, in the text format of Prometheus. */
export class Metrics {
  /** By name, then by labels as they are printed. */
  private readonly counts = new Map(
    Object.keys(COUNTERS).map((name) => [name, new Map<string, number>(LABELLED.includes(name) ? [] : [['', 0]])]),
  );

  count(name: keyof typeof COUNTERS, labels: Readonly<Record<string, string | number>> = {}, amount = 1): void {
    let key = '';
    for (const label in labels) key += `${key && ','}${label}=${quoted(String(labels[label]))}`;
    const series = this.counts.get(name)!;
    series.set(key, (series.get(key) ?? 0) + amount);
  }

  print(gauges: Gauges): string {
    const family = (type: string, name: string, help: string, series: Iterable<readonly [string, number]>): string =>
      `# HELP bpel_${name} ${help}\n# TYPE bpel_${name} ${type}\n` +
      [...series].map(([labels, value]) => `bpel_${name}${labels && `{${labels}}`} ${value}\n`).join('');
    return [
      ...Object.entries(GAUGES).map(([name, help]) =>
        family('gauge', name, help, [['', gauges[name as keyof Gauges]]]),
      ),
      ...Object.entries(COUNTERS).map(([name, help]) => family('counter', name, help, this.counts.get(name)!)),
    ].join('');
  }
}

const quoted = (text: string): string =>
  `"${text.replace(/["\\\n]/g, (each) => (each === '\n' ? '\\n' : `\\${each}`))}"`;
