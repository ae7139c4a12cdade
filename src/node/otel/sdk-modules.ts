import * as Transformer from '@opentelemetry/otlp-transformer';
import * as Metrics from '@opentelemetry/sdk-metrics';
import type * as SdkNode from '@opentelemetry/sdk-node';

export declare const loadSdk: () => typeof SdkNode;
export const loadMetrics = (): typeof Metrics => Metrics;
export const loadTransformer = (): typeof Transformer => Transformer;
