type Labels = Readonly<Record<string, string | number>>;

/** Every metric, without the prefix `faultline_`. Those that end in `_total` are counters, and the rest are gauges. */
const HELP = {
  accepted_records_total: 'Log records, spans and Sentry events that were stored and acknowledged.',
  refused_records_total: 'Invalid records in requests whose other records were accepted.',
  refused_requests_total: 'Requests of senders that were refused as a whole, by HTTP status.',
  dropped_items_total: 'Items of Sentry envelopes that are not errors, and were accepted and dropped.',
  evicted_records_total: 'Stored records that were deleted to keep within --max-size.',
  alerts_total: 'Alerts that a webhook took, or refused for good.',
  webhook_retries_total: 'Posts to a webhook that failed and will be tried again.',
  pending_alerts: 'Alerts that wait to be sent.',
  waiting_requests: 'Requests that wait for room in memory.',
  pending_bytes: 'Bytes of requests that are not yet durable.',
  queue_depth: 'Records that were received and are not searchable yet.',
  disk_bytes: 'The size of the stored data.',
  disk_limit_bytes: 'The value of --max-size.',
  disk_free_bytes: 'What is free on the disk that holds the data.',
  ready: '1 if the store can be read and written, else 0.',
  resident_memory_bytes: 'The memory of the server process.',
} as const;

export type MetricName = keyof typeof HELP;

/** The figures of this process since it started. Label values are always our own words, never received text. */
export class Metrics {
  readonly #series = new Map<MetricName, Map<string, number>>();

  add(name: MetricName, amount = 1, labels: Labels = {}): void {
    const series = this.#seriesOf(name);
    const key = labelText(labels);
    series.set(key, (series.get(key) ?? 0) + amount);
  }

  /** A value that is not known is left out of the output. */
  set(name: MetricName, value: number | undefined, labels: Labels = {}): void {
    if (value === undefined) this.#seriesOf(name).delete(labelText(labels));
    else this.#seriesOf(name).set(labelText(labels), value);
  }

  /** Version 0.0.4 of Prometheus's text format. */
  toString(): string {
    let text = '';
    for (const [name, help] of Object.entries(HELP)) {
      text += `# HELP faultline_${name} ${help}\n`;
      text += `# TYPE faultline_${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}\n`;
      for (const [labels, value] of this.#seriesOf(name as MetricName)) text += `faultline_${name}${labels} ${value}\n`;
    }
    return text;
  }

  #seriesOf(name: MetricName): Map<string, number> {
    const series = this.#series.get(name) ?? new Map<string, number>();
    this.#series.set(name, series);
    return series;
  }
}

function labelText(labels: Labels): string {
  const pairs = Object.entries(labels).map(([name, value]) => `${name}="${value}"`);
  return pairs.length > 0 ? `{${pairs.join(',')}}` : '';
}
