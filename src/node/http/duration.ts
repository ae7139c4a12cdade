import type { Attributes, Histogram, MeterProvider } from '@opentelemetry/api';
import { meterProvider, SCOPE } from '../../internals/otel/providers.ts';

/** The boundaries that the conventions advise for the duration of a request, in seconds. */
const BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];
const MAX_PENDING = 128;

/**
 * A histogram of request durations, in whichever meter provider is registered. The SDK records many values in a row
 * much faster than one in each request, so values wait until there are enough of them or the metrics are read.
 */
export class DurationMetric {
  readonly #name: string;
  readonly #description: string;
  readonly #pending: [seconds: number, attributes: Attributes][] = [];
  #provider: MeterProvider | undefined;
  #histogram: Histogram | undefined;

  constructor(name: string, description: string) {
    this.#name = name;
    this.#description = description;
  }

  /** `attributes` must not change afterwards. */
  record(durationMs: number, attributes: Attributes): void {
    const provider = meterProvider();
    if (provider !== this.#provider) this.#connect(provider);
    if (provider && this.#pending.push([durationMs / 1000, attributes]) >= MAX_PENDING) this.#recordPending();
  }

  #connect(provider: MeterProvider | undefined): void {
    this.#recordPending();
    this.#provider = provider;
    const meter = provider?.getMeter(`${SCOPE}/http`);
    const options = { description: this.#description, unit: 's', advice: { explicitBucketBoundaries: BUCKETS } };
    this.#histogram = meter?.createHistogram(this.#name, options);
    // The SDK calls this before it reads the histogram. The gauge observes nothing, so it is never exported.
    meter?.createObservableGauge(`${this.#name}.pending`).addCallback(() => this.#recordPending());
  }

  #recordPending(): void {
    for (const [seconds, attributes] of this.#pending.splice(0)) this.#histogram?.record(seconds, attributes);
  }
}
