import type { SitedFrame } from '../../stack/site.ts';
import { type AttributeValue, WIRE } from '../../wire/attributes.ts';
import { CHAIN_VERSION, type Chain, type ChainEntry } from '../../wire/chain.ts';
import { DERIVED } from '../../wire/derived.ts';
import { describeChain } from '../grouping/describe.ts';
import type { BeforeGrouping } from '../http/ingest.ts';
import { describeFailure, type ThrottledLog } from '../log.ts';
import { MAX_CHAIN_LENGTH, readChain } from '../occurrence/chain.ts';
import { originOf } from '../occurrence/origin.ts';
import type { LogRecord } from '../otlp/records.ts';
import type { Mapper } from './mapper.ts';
import { within } from './waiting.ts';

/** OpenTelemetry's exporters give up after ten seconds. */
const MAX_WAIT_MS = 5000;
/** Of one record. Source is most of its size. */
const MAX_FRAMES_WITH_SOURCE = 100;

/** Applies uploaded maps to the errors of a batch. An error that cannot be mapped in time is kept as it came. */
export function applyMaps(mapper: Mapper, log: ThrottledLog, maxWaitMs: number = MAX_WAIT_MS): BeforeGrouping {
  return async (batch) => {
    if (!batch.logs.some(hasDebugIds)) return batch;
    const deadline = performance.now() + maxWaitMs;
    const logs = [...batch.logs];
    const mapping = batch.logs.map(async (record, index) => {
      try {
        if (hasDebugIds(record)) logs[index] = await mapRecord(record, mapper, deadline);
      } catch (error) {
        log('mapping failed', `an error stays minified, because mapping it failed: ${describeFailure(error)}`);
      }
    });
    if (!(await within(maxWaitMs, Promise.all(mapping)))) {
      log('mapping late', `errors stay minified, because their source maps took over ${maxWaitMs / 1000} s to apply`);
    }
    return { ...batch, logs: [...logs] };
  };
}

function hasDebugIds({ attributes }: LogRecord): boolean {
  const chain = attributes[WIRE.chain];
  return typeof chain === 'string' && chain.includes('"debugId"');
}

async function mapRecord(record: LogRecord, mapper: Mapper, deadline: number): Promise<LogRecord> {
  const chain = readChain(record.attributes[WIRE.chain]) ?? [];
  const stacks = await Promise.all(chain.map(({ frames }) => mapper(frames, deadline)));
  if (chain.every(({ frames }, index) => frames === stacks[index])) return record;
  const errors = chain.map((entry, index) => ({ ...entry, frames: stacks[index] ?? [] }));
  const json = JSON.stringify({ version: CHAIN_VERSION, errors: toStore(errors) } satisfies Chain);
  if (json.length > MAX_CHAIN_LENGTH) throw new Error('its mapped frames are too long to keep');
  return { ...record, attributes: { ...record.attributes, [WIRE.chain]: json, ...regrouped(record, errors) } };
}

/** The group is worked out here, because the sites that tell a function's errors apart are not stored. */
function regrouped(record: LogRecord, errors: readonly ChainEntry[]): Record<string, AttributeValue> {
  const { attributes, resource, scopeName } = record;
  const isStated = WIRE.fingerprint in attributes;
  if (isStated && attributes[WIRE.regroup] !== true) return {};
  const { fingerprint } = describeChain(errors, { language: originOf(resource).language });
  // A record that states its fingerprint is taken for our SDK's, whose scope is not shown as a logger.
  return { [WIRE.fingerprint]: fingerprint, ...(!isStated && scopeName && { [DERIVED.logger]: scopeName }) };
}

function toStore(errors: readonly ChainEntry[]): ChainEntry[] {
  let left = MAX_FRAMES_WITH_SOURCE;
  const trim = ({ site: _, ...frame }: SitedFrame) =>
    frame.source && left-- <= 0 ? { ...frame, source: undefined } : frame;
  return errors.map((entry) => ({ ...entry, frames: entry.frames.map(trim) }));
}
