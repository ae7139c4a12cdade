import type * as Transformer from '@opentelemetry/otlp-transformer';
import type * as Metrics from '@opentelemetry/sdk-metrics';
import type * as SdkNode from '@opentelemetry/sdk-node';

// Always built as CommonJS. A literal `require` is the only way to load a package that is synchronous, can be skipped
// and caught (an SDK that does not fit the app's API throws as it loads), and is still followed by the app's bundler.

export const loadSdk = (): typeof SdkNode => require('@opentelemetry/sdk-node');
export const loadMetrics = (): typeof Metrics => require('@opentelemetry/sdk-metrics');
export const loadTransformer = (): typeof Transformer => require('@opentelemetry/otlp-transformer');
