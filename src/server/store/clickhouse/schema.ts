import { USER_KEYS } from '../../occurrence/user.ts';
import { LOG_JSON, SPAN_JSON, WRITTEN_BY_US } from './exporter.ts';

export const SCHEMA_VERSION = 2;

export const HOUR = 3_600_000;

const DAY = 'intDiv(Time, 86400000)';
const RETAINED = 'StoredAt + INTERVAL 30 DAY';

/** A wide net for the log records that may tell of an error. `candidatesOf` has the last word. */
export const IS_CANDIDATE_LOG = `(
  SeverityNumber >= 17 OR EventName = 'exception'
  OR (SeverityNumber = 0 AND SeverityText != '' AND NOT match(SeverityText, '(?i)^(trace|debug|info|warn)'))
  OR arrayExists(name -> startsWith(name, 'exception') OR name = 'faultline.fingerprint', mapKeys(LogAttributes)))`;

/** What is queued. A span with an event id may hold what an error has gained on its way up. */
export const CANDIDATES: Readonly<Record<'otel_logs' | 'otel_traces', string>> = {
  otel_logs: `
    SELECT hex(sipHash128(Record)) AS Key, 'log' AS Signal, ${LOG_JSON} AS Record FROM otel_logs
    WHERE ScopeName != '${WRITTEN_BY_US}' AND ${IS_CANDIDATE_LOG}`,
  otel_traces: `
    SELECT hex(sipHash128(Record)) AS Key, 'span' AS Signal, ${SPAN_JSON} AS Record FROM otel_traces
    WHERE ScopeName != '${WRITTEN_BY_US}'
      AND (has(Events.Name, 'exception') OR mapContains(SpanAttributes, 'faultline.event_id'))`,
};

/** The ids that `SearchText` holds, without their dashes. */
export const MENTIONS: string = `arrayMap(id -> replaceAll(id, '-', ''),
  arraySlice(extractAll(SearchText, '[0-9a-f]{8}(?:-?[0-9a-f]{4}){4}[0-9a-f]{8}'), 1, 100))`;

/** The first attribute that names a user, as `userOf` finds it. */
const USER = `arrayFirst(user -> user != '',
  arrayMap(name -> AttributeValues[indexOf(AttributeKeys, name)], ['${USER_KEYS.join("', '")}']))`;

/**
 * The tables of version 1, then what version 2 adds. Each statement can be run again, and by several copies at once.
 * `Time` is milliseconds since the epoch.
 */
export const TABLES: readonly string[] = [
  // The queue. A row is marked as done by a second one with its key, so no cursor can pass over a slow insert.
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

  // A regression repeats the DecidedAt of the resolution that it overrules.
  `CREATE TABLE IF NOT EXISTS faultline_statuses (
    Fingerprint String,
    Status Enum8('open' = 1, 'resolved' = 2, 'ignored' = 3, 'regressed' = 4),
    DecidedAt DateTime64(6),
    StoredAt DateTime64(6) DEFAULT now64(6)
  ) ENGINE = MergeTree ORDER BY Fingerprint`,

  `ALTER TABLE faultline_events
    ADD COLUMN IF NOT EXISTS Untrusted Bool,
    ADD COLUMN IF NOT EXISTS FailureKeys Array(String) CODEC(ZSTD(1)),
    ADD COLUMN IF NOT EXISTS User String DEFAULT ${USER} CODEC(ZSTD(1))`,

  // A mention is an id in the search text. Version 1 had a place for each pair key, which is now a column.
  `ALTER TABLE faultline_places
    MODIFY COLUMN Kind Enum8('event' = 1, 'trace' = 2, 'pair' = 3, 'mention' = 4),
    ADD COLUMN IF NOT EXISTS Service LowCardinality(String),
    ADD COLUMN IF NOT EXISTS Untrusted Bool,
    ADD COLUMN IF NOT EXISTS PairKey String CODEC(ZSTD(1)),
    ADD COLUMN IF NOT EXISTS FailureKeys Array(String) CODEC(ZSTD(1))`,

  // Conditions is JSON: see ../lifecycle.ts. A regression names the environments in which it happened.
  `ALTER TABLE faultline_statuses
    ADD COLUMN IF NOT EXISTS Conditions String,
    ADD COLUMN IF NOT EXISTS Environments Array(String)`,

  // The environments in which a group is no longer new.
  `CREATE TABLE IF NOT EXISTS faultline_environments (
    Fingerprint String,
    Environment String
  ) ENGINE = ReplacingMergeTree ORDER BY (Fingerprint, Environment)`,

  // What an occurrence has gained in an outer span.
  `CREATE TABLE IF NOT EXISTS faultline_later (
    EventId FixedString(32),
    Service LowCardinality(String),
    SpanId String,
    AttributeKeys Array(LowCardinality(String)),
    AttributeValues Array(String) CODEC(ZSTD(1)),
    SearchText String CODEC(ZSTD(1)),
    StoredAt DateTime DEFAULT now()
  ) ENGINE = ReplacingMergeTree PARTITION BY toDate(StoredAt) ORDER BY (EventId, Service, SpanId)
  TTL ${RETAINED} SETTINGS ttl_only_drop_parts = 1`,

  // See rollups.ts. An hour is counted from the epoch. Its rollup is current while Rolled equals Changes.
  `CREATE TABLE IF NOT EXISTS faultline_hours (
    Hour Int64,
    Changes SimpleAggregateFunction(sum, UInt64),
    Rolled SimpleAggregateFunction(max, UInt64),
    ChangedAt SimpleAggregateFunction(max, DateTime)
  ) ENGINE = AggregatingMergeTree ORDER BY Hour`,

  `CREATE TABLE IF NOT EXISTS faultline_rollups (
    Fingerprint LowCardinality(String),
    Hour Int64,
    Id LowCardinality(String),
    Type LowCardinality(String),
    Service LowCardinality(String),
    Environment LowCardinality(String),
    Release LowCardinality(String),
    Severity LowCardinality(String),
    Count UInt64,
    Records UInt64,
    First Int64,
    Last Int64,
    Title String CODEC(ZSTD(1)),
    Users AggregateFunction(uniq, String),
    Rolled UInt64
  ) ENGINE = ReplacingMergeTree(Rolled) PARTITION BY intDiv(Hour, 720)
  ORDER BY (Fingerprint, Hour, Id, Type, Service, Environment, Release, Severity) SETTINGS index_granularity = 512`,

  // See alerts.ts. Copies that notice the same thing write the same key. OnlyFor is a subscriber, or empty for all.
  `CREATE TABLE IF NOT EXISTS faultline_alerts (
    Key FixedString(32),
    Reason LowCardinality(String),
    Fingerprint String,
    Environment String,
    EventId FixedString(32),
    Fatal Bool,
    Untrusted Bool,
    Rise String,
    OnlyFor String,
    StoredAt DateTime64(6) DEFAULT now64(6)
  ) ENGINE = MergeTree ORDER BY Key TTL toDateTime(StoredAt) + INTERVAL 7 DAY`,

  // See held-alerts.ts. The latest row counts, and one with an empty Reason says that nothing is held.
  `CREATE TABLE IF NOT EXISTS faultline_held_alerts (
    Subscriber LowCardinality(String),
    Fingerprint String,
    Environment String,
    Reason LowCardinality(String),
    StoredAt DateTime64(6) DEFAULT now64(6)
  ) ENGINE = ReplacingMergeTree(StoredAt) ORDER BY (Subscriber, Fingerprint, Environment)`,

  `CREATE TABLE IF NOT EXISTS faultline_deliveries (
    Subscriber String,
    Key FixedString(32),
    StoredAt DateTime DEFAULT now()
  ) ENGINE = ReplacingMergeTree ORDER BY (Subscriber, Key) TTL StoredAt + INTERVAL 8 DAY`,

  `CREATE TABLE IF NOT EXISTS faultline_subscribers (
    Subscriber String,
    Since SimpleAggregateFunction(min, DateTime64(6)) DEFAULT now64(6),
    Seen SimpleAggregateFunction(max, DateTime64(6)) DEFAULT now64(6)
  ) ENGINE = AggregatingMergeTree ORDER BY Subscriber`,

  `CREATE TABLE IF NOT EXISTS faultline_leases (
    Subscriber String,
    Holder String,
    LengthMs UInt32,
    StoredAt DateTime64(6) DEFAULT now64(6)
  ) ENGINE = ReplacingMergeTree(StoredAt) ORDER BY (Subscriber, Holder) TTL toDateTime(StoredAt) + INTERVAL 1 DAY`,

  // Only the bytes expire. If the whole row did, an older row with its key could come back.
  `CREATE TABLE IF NOT EXISTS faultline_documents (
    Kind LowCardinality(String),
    Key String,
    Size UInt64,
    ExpiresAtMs Nullable(Int64),
    KeptUntil DateTime,
    Base64 String CODEC(ZSTD(1)) TTL KeptUntil,
    StoredAt DateTime64(6) DEFAULT now64(6)
  ) ENGINE = ReplacingMergeTree(StoredAt) ORDER BY (Kind, Key)`,

  // The places that one run of a deletion removes.
  `CREATE TABLE IF NOT EXISTS faultline_deletions (
    Run String,
    Fingerprint String,
    Time Int64,
    EventId FixedString(32),
    TraceId String,
    Service String,
    StoredAt DateTime DEFAULT now()
  ) ENGINE = MergeTree ORDER BY Run TTL StoredAt + INTERVAL 1 DAY`,
];

/** Which versions and which steps of an upgrade are complete, and how far the rows from before the views are copied. */
export const SCHEMA_TABLE = `CREATE TABLE IF NOT EXISTS faultline_schema (
  Version UInt32,
  Step String,
  StoredAt DateTime DEFAULT now()
) ENGINE = MergeTree ORDER BY (Version, Step)`;

/** Each view's name, the table that it writes to, and its query. */
export const VIEWS: readonly (readonly [string, string, string])[] = [
  [
    'faultline_places_mv',
    'faultline_places',
    `SELECT cityHash64(name.2) AS Hash, name.1 AS Kind, Fingerprint, Time, EventId, Source, Richness, Count, Batch,
      Service, Untrusted, PairKey, FailureKeys
    FROM faultline_events
    ARRAY JOIN arrayConcat([('event', toString(EventId)), ('trace', TraceId)], arrayMap(id -> ('mention', id), ${MENTIONS})) AS name
    WHERE name.2 != '' AND NOT Twin`,
  ],
  [
    'faultline_groups_mv',
    'faultline_groups',
    'SELECT DISTINCT Fingerprint, Id, Type, now64(6) AS ChangedAt FROM faultline_events',
  ],
  [
    'faultline_hours_mv',
    'faultline_hours',
    `SELECT intDiv(Time, ${HOUR}) AS Hour, count() AS Changes, now() AS ChangedAt FROM faultline_events GROUP BY Hour`,
  ],
  ['faultline_logs_mv', 'faultline_pending', CANDIDATES.otel_logs],
  ['faultline_spans_mv', 'faultline_pending', CANDIDATES.otel_traces],
];
