import { LOG_JSON, SPAN_JSON, WRITTEN_BY_US } from './exporter.ts';

export const SCHEMA_VERSION = 1;

const DAY = 'intDiv(Time, 86400000)';
const RETAINED = 'StoredAt + INTERVAL 30 DAY';

/** A wide net for the rows that may tell of an error. `candidatesOf` has the last word. */
export const CANDIDATES: Readonly<Record<'otel_logs' | 'otel_traces', string>> = {
  otel_logs: `
    SELECT hex(sipHash128(Record)) AS Key, 'log' AS Signal, ${LOG_JSON} AS Record FROM otel_logs
    WHERE ScopeName != '${WRITTEN_BY_US}' AND (
      SeverityNumber >= 17 OR EventName = 'exception'
      OR (SeverityNumber = 0 AND SeverityText != '' AND NOT match(SeverityText, '(?i)^(trace|debug|info|warn)'))
      OR arrayExists(name -> startsWith(name, 'exception') OR name = 'faultline.fingerprint', mapKeys(LogAttributes)))`,
  otel_traces: `
    SELECT hex(sipHash128(Record)) AS Key, 'span' AS Signal, ${SPAN_JSON} AS Record FROM otel_traces
    WHERE ScopeName != '${WRITTEN_BY_US}' AND has(Events.Name, 'exception')`,
};

/** Each can be run again, and by several copies at once. `Time` is milliseconds since the epoch. */
export const STATEMENTS: readonly string[] = [
  // The queue. A row is struck off by a second one with its key, so no cursor can pass over a slow insert.
  `CREATE TABLE IF NOT EXISTS faultline_pending (
    Key FixedString(32),
    Signal LowCardinality(String),
    Record String CODEC(ZSTD(1)),
    Done Bool DEFAULT false,
    StoredAt DateTime DEFAULT nowInBlock()
  ) ENGINE = ReplacingMergeTree(Done) PARTITION BY intDiv(toUInt32(StoredAt), 600) ORDER BY (Key, StoredAt)
  SETTINGS index_granularity = 256`,

  // Read with FINAL: of the rows at one place the richest wins, and a Twin row hides what is no richer than itself.
  `CREATE TABLE IF NOT EXISTS faultline_events (
    Fingerprint LowCardinality(String),
    Time Int64 CODEC(Delta, ZSTD(1)),
    EventId FixedString(32) CODEC(ZSTD(1)),
    Id LowCardinality(String),
    Type LowCardinality(String),
    Service LowCardinality(String),
    Environment LowCardinality(String),
    Release LowCardinality(String),
    Severity LowCardinality(String),
    TraceId String CODEC(ZSTD(1)),
    Count UInt64,
    AttributeKeys Array(LowCardinality(String)),
    AttributeValues Array(String) CODEC(ZSTD(1)),
    SearchText String CODEC(ZSTD(1)),
    Summary String CODEC(ZSTD(1)),
    Detail String CODEC(ZSTD(1)),
    Source LowCardinality(String),
    PairKey String,
    Richness UInt16,
    Twin Bool,
    TwinOf String,
    Batch Int64,
    Version UInt64 MATERIALIZED bitShiftLeft(toUInt64(Richness * 2 + Twin), 44) + Count,
    StoredAt DateTime DEFAULT now()
  ) ENGINE = ReplacingMergeTree(Version) PARTITION BY ${DAY} ORDER BY (Fingerprint, Time, EventId)
  TTL ${RETAINED} SETTINGS index_granularity = 512, ttl_only_drop_parts = 1`,

  // From the hash of an event id, a trace id or a pair key to places in faultline_events.
  `CREATE TABLE IF NOT EXISTS faultline_places (
    Hash UInt64,
    Kind Enum8('event' = 1, 'trace' = 2, 'pair' = 3),
    Fingerprint LowCardinality(String),
    Time Int64 CODEC(ZSTD(1)),
    EventId FixedString(32) CODEC(ZSTD(1)),
    Source LowCardinality(String),
    Richness UInt16,
    Count UInt64,
    Batch Int64 CODEC(ZSTD(1)),
    StoredAt DateTime DEFAULT now() CODEC(ZSTD(1)),
    INDEX by_batch Batch TYPE minmax GRANULARITY 4096
  ) ENGINE = MergeTree PARTITION BY ${DAY} ORDER BY Hash
  TTL ${RETAINED} SETTINGS index_granularity = 256, ttl_only_drop_parts = 1`,

  // From an id or a type to fingerprints.
  `CREATE TABLE IF NOT EXISTS faultline_groups (
    Fingerprint String,
    Id String,
    Type String,
    ChangedAt DateTime64(6)
  ) ENGINE = ReplacingMergeTree(ChangedAt) ORDER BY (Id, Type, Fingerprint)`,

  // A group's first row has no decision. A regression repeats the DecidedAt of the resolution that it overrules.
  `CREATE TABLE IF NOT EXISTS faultline_statuses (
    Fingerprint String,
    Status Enum8('open' = 1, 'resolved' = 2, 'ignored' = 3, 'regressed' = 4),
    DecidedAt DateTime64(6),
    StoredAt DateTime64(6) DEFAULT now64(6)
  ) ENGINE = MergeTree ORDER BY Fingerprint`,

  `CREATE MATERIALIZED VIEW IF NOT EXISTS faultline_places_mv TO faultline_places AS
  SELECT cityHash64(name.2) AS Hash, name.1 AS Kind, Fingerprint, Time, EventId, Source, Richness, Count, Batch
  FROM faultline_events ARRAY JOIN [('event', toString(EventId)), ('trace', TraceId), ('pair', PairKey)] AS name
  WHERE name.2 != '' AND NOT Twin`,

  `CREATE MATERIALIZED VIEW IF NOT EXISTS faultline_groups_mv TO faultline_groups AS
  SELECT DISTINCT Fingerprint, Id, Type, now64(6) AS ChangedAt FROM faultline_events`,

  `CREATE MATERIALIZED VIEW IF NOT EXISTS faultline_logs_mv TO faultline_pending AS ${CANDIDATES.otel_logs}`,
  `CREATE MATERIALIZED VIEW IF NOT EXISTS faultline_spans_mv TO faultline_pending AS ${CANDIDATES.otel_traces}`,

  // Which versions are complete, and how far the rows from before their views have been copied.
  `CREATE TABLE IF NOT EXISTS faultline_schema (
    Version UInt32,
    Step String,
    StoredAt DateTime DEFAULT now()
  ) ENGINE = MergeTree ORDER BY (Version, Step)`,
];
