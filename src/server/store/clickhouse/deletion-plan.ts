/** What deleting by a query removes, as conditions. They follow ../deletion.ts. */
import { WIRE } from '../../../wire/attributes.ts';
import type { Deletion } from '../../model.ts';
import type { Query, Term } from '../../query/query.ts';
import {
  FIELD_NAME,
  GENERATED_FIELD,
  GENERATED_VALUE,
  MAX_EXAMPLES,
  needlesOf,
  reachesOtherRecords,
  usersNamedBy,
} from '../deletion.ts';
import type { Connection, Parameters } from './connection.ts';
import { type SummaryRow, summaryFrom } from './events.ts';
import { anyOf, type Bind, binderFor, filterOf, PLACE } from './filter.ts';
import { folded } from './fold.ts';
import { IS_CANDIDATE_LOG } from './schema.ts';

export interface DeletionPlan {
  /** Selects the Fingerprint, Time, EventId, TraceId and Service of the rows of faultline_events. */
  readonly events: string;
  /** Conditions on the exporter's tables, given a subquery such as `events`. */
  readonly logs: (events: string) => string;
  readonly spans: (events: string) => string;
  readonly later: (events: string) => string;
  /** The rollups that go whole, with the counts of occurrences that have expired. */
  readonly rollups: string;
  /** The rollups whose title matches. It can outlive the occurrence that it came from. */
  readonly titles: string;
  readonly parameters: Parameters;
}

/** Where a table has what an `OtherRecord` has. */
interface Columns {
  readonly text: string;
  readonly service: string;
  readonly traceId: string;
  /** A map. */
  readonly attributes: string;
  readonly timeMs: string;
}

/** Takes out of JSON what `wholeTextOf` leaves out. */
const withoutFields = (json: string) =>
  `replaceRegexpAll(${json}, '"(?:${GENERATED_FIELD})":(?:"(?:${GENERATED_VALUE})"|[0-9.]+|true|false)|"(?:${FIELD_NAME})":', '')`;
const entryText = `multiIf(
  match(field, '^(?:${GENERATED_FIELD})$') AND match(content, '^(?:${GENERATED_VALUE})$'), '',
  field = '${WIRE.chain}' OR field = '${WIRE.breadcrumbs}', ${withoutFields('content')},
  match(field, '^(?:${FIELD_NAME})$'), content, concat(field, ' ', content))`;
const textOf = (...maps: string[]) =>
  maps
    .map(
      (map) => `arrayStringConcat(arrayMap((field, content) -> ${entryText}, mapKeys(${map}), mapValues(${map})), ' ')`,
    )
    .join(", ' ', ");
const EXPORTED = { service: 'ServiceName', traceId: 'TraceId', timeMs: 'toUnixTimestamp64Milli(Timestamp)' };
const LOG: Columns = {
  ...EXPORTED,
  attributes: 'LogAttributes',
  text: `concat(Body, ' ', ${textOf('LogAttributes', 'ResourceAttributes')})`,
};
const SPAN: Columns = {
  ...EXPORTED,
  attributes: 'SpanAttributes',
  text: `concat(SpanName, ' ', StatusMessage, ' ', ${textOf('SpanAttributes', 'ResourceAttributes')}, ' ',
    arrayStringConcat(arrayMap(one -> ${textOf('one')}, Events.Attributes), ' '))`,
};
const ROLLUP = { service: 'Service', traceId: "''", attributes: "map('', '')", timeMs: 'Last' };

export function planDeletion(query: Query): DeletionPlan {
  const { condition, labels, parameters } = filterOf(query, holdsInJson);
  const bind = binderFor(parameters);
  const others = (columns: Columns) => (reachesOtherRecords(query) ? otherRecordTest(query, columns, bind) : 'false');
  const [logs, spans] = [others(LOG), others(SPAN)];
  const inTraces = (events: string) => `(TraceId != '' AND TraceId IN (SELECT TraceId FROM (${events})))`;
  const withIds = (id: string, events: string) => `${id} IN (SELECT toString(EventId) FROM (${events}))`;
  const isAllTime = query.since === undefined && query.until === undefined;
  const labelText = `concat(if(match(Fingerprint, '^(?:${GENERATED_VALUE})$'), '', Fingerprint),
    ' ', Id, ' ', Type, ' ', Service, ' ', Environment, ' ', Release)`;
  // A set of users that does not grow by one more holds that user already.
  const countsUser = (user: string) =>
    `Title != Id AND arrayReduce('uniqMerge', [Users, arrayReduce('uniqState', [${bind(user)}])]) = finalizeAggregation(Users)`;
  return {
    // Without FINAL, since a report that has been replaced may hold what the richer one lacks.
    events: `SELECT Fingerprint, Time, EventId, TraceId, Service FROM faultline_events WHERE ${condition}`,
    // The id of another SDK's record is made from its content, so its row is known by its time and its service.
    logs: (events) => `${logs} OR ${inTraces(events)} OR ${withIds(`LogAttributes['${WIRE.eventId}']`, events)}
      OR (NOT mapContains(LogAttributes, '${WIRE.eventId}') AND ${IS_CANDIDATE_LOG}
        AND (${LOG.timeMs}, if(ServiceName = '', 'unknown_service', ServiceName)) IN (SELECT Time, Service FROM (${events})))`,
    spans: (events) => `${spans} OR ${inTraces(events)}`,
    later: (events) => `${withIds('toString(EventId)', events)}
      OR ${others({ ...ROLLUP, text: 'SearchText', attributes: 'mapFromArrays(AttributeKeys, AttributeValues)', timeMs: 'toUnixTimestamp(StoredAt) * 1000' })}`,
    rollups: isAllTime ? `(${labels ?? others({ ...ROLLUP, text: labelText })})` : 'false',
    titles: [others({ ...ROLLUP, text: 'Title' }), ...usersNamedBy(query).map(countsUser)].join(' OR '),
    parameters,
  };
}

export async function previewDelete(db: Connection, query: Query): Promise<Deletion> {
  const { events, logs, spans, rollups, titles, parameters } = planDeletion(query);
  const shown = `faultline_events FINAL WHERE NOT Twin AND ${PLACE} IN (SELECT Fingerprint, Time, EventId FROM (${events}))`;
  const count = (statement: string) => db.number(statement, parameters);
  const groups = `SELECT Fingerprint FROM ${shown} UNION ALL SELECT Fingerprint FROM faultline_rollups WHERE ${rollups} OR ${titles}`;
  const examples = await db.select<SummaryRow>(
    `SELECT Summary, Count FROM ${shown} ORDER BY Time DESC, EventId LIMIT ${MAX_EXAMPLES}`,
    parameters,
  );
  return {
    occurrences: await count(`SELECT count() FROM ${shown}`),
    groups: await count(`SELECT uniqExact(Fingerprint) FROM (${groups})`),
    traceItems:
      (await count(`SELECT count() FROM otel_logs WHERE ${logs(events)}`)) +
      (await count(`SELECT count() FROM otel_traces WHERE ${spans(events)}`)),
    examples: examples.map(summaryFrom),
  };
}

/** In JSON, quotes and backslashes are escaped, and so are the line breaks that folding turns into spaces. */
function holdsInJson(text: string, bind: Bind): string {
  const needle = bind(JSON.stringify(text).slice(1, -1));
  const json = withoutFields('concat(Summary, Detail)');
  const unbroken = String.raw`replaceRegexpAll(${json}, '\\\\[nrt]', ' ')`;
  return `position(${folded(json)}, ${needle}) > 0 OR position(${folded(unbroken)}, ${needle}) > 0`;
}

function otherRecordTest({ terms, since, until }: Query, columns: Columns, bind: Bind): string {
  const holds = (term: Term): string => {
    if (term.kind === 'or') return term.terms.map(satisfies).join(' OR ');
    if (term.kind === 'field')
      return anyOf(term.field === 'service' ? columns.service : columns.traceId, term.anyOf, bind);
    if (term.kind === 'attribute') {
      const test = `name IN ${bind([term.key, WIRE.attributePrefix + term.key])} AND ${anyOf('value', term.anyOf, bind)}`;
      return `arrayExists((name, value) -> ${test}, mapKeys(${columns.attributes}), mapValues(${columns.attributes}))`;
    }
    const inText = `multiSearchAny(${folded(columns.text)}, ${bind(needlesOf(term))})`;
    return term.kind === 'identifier' ? `${columns.traceId} = ${bind(term.hex)} OR ${inText}` : inText;
  };
  const satisfies = (term: Term) => `${term.negated ? 'NOT ' : ''}(${holds(term)})`;
  const tests = terms.map(satisfies);
  if (since !== undefined) tests.push(`${columns.timeMs} >= {since:Int64}`);
  if (until !== undefined) tests.push(`${columns.timeMs} < {until:Int64}`);
  return `(${tests.join(' AND ')})`;
}
