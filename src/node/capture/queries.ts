import { type Context, context, SpanKind, SpanStatusCode, type Tracer } from '@opentelemetry/api';
import { get } from '../../errors/read/access.ts';
import type { DatabaseCall, DatabaseObserver, EndCall } from '../../internals/database.ts';
import { guarded } from '../../internals/guard.ts';
import { watchIoredis } from '../../internals/ioredis.ts';
import { watchMysql2 } from '../../internals/mysql2.ts';
import { watchNodeRedis } from '../../internals/node-redis.ts';
import { watchPg } from '../../internals/pg.ts';
import { undoAll } from '../../internals/undo.ts';
import { redactedCache } from '../../redaction/cache.ts';
import { cleanText } from '../../redaction/clean-text.ts';
import { sqlShape } from '../../redaction/sql.ts';
import { WIRE } from '../../wire/attributes.ts';
import { builtInTracers, type SpanSource } from '../otel/built-in-spans.ts';
import { CallBreadcrumb, errorTypeOf } from './call-breadcrumb.ts';
import { callerContext } from './caller.ts';

const MAX_STATEMENT = 4096;
const MAX_SHAPE = 2048;
/** The first argument of these Redis commands is no key, and may be a password. */
const KEYLESS = /^(?:AUTH|HELLO|ECHO|PING|EVAL|EVAL_RO)$/;
const KEY_PREFIX = /^[a-z][a-z_-]{0,31}:/i;

const shapes = redactedCache<string>(500);

/** Makes a breadcrumb and a span of each database call. Neither holds a value of the call. Returns the undo. */
export function watchQueries(): () => void {
  return undoAll([
    watchPg(observerFor('pg')),
    watchMysql2(observerFor('mysql2')),
    watchIoredis(observerFor('ioredis')),
    watchNodeRedis(observerFor('redis')),
  ]);
}

function observerFor(source: SpanSource): DatabaseObserver {
  const feature = `the ${source} hook`;
  const end = guarded(feature, (query: Query, error: unknown) => query.end(error, builtInTracers.get(source)));
  const start = guarded(feature, (call: DatabaseCall): EndCall => {
    const query = new Query(call);
    return (error) => end(query, error);
  });
  return { ...callerContext, start: (call) => start(call) ?? (() => {}) };
}

class Query {
  readonly #call: DatabaseCall;
  readonly #text: string;
  readonly #parent: Context = context.active();
  readonly #breadcrumb: CallBreadcrumb;

  constructor(call: DatabaseCall) {
    this.#call = call;
    this.#text = call.system === 'redis' ? commandText(call) : statementText(call.statement);
    this.#breadcrumb = breadcrumbOf(call.system, this.#text);
  }

  /** The span is made only now, when it is known whether the app's own instrumentation has made one. */
  end(error: unknown, tracer: Tracer | undefined): void {
    if (this.#breadcrumb.durationMs !== undefined) return;
    const errorType = error ? errorTypeOf(error) : undefined;
    const durationMs = this.#breadcrumb.end(errorType);
    if (!tracer) return;

    const { system, database, host, port } = this.#call;
    const text = shapeOf(system, this.#text);
    const operation = /^[\s(]*([a-z][\w.]{0,31})/i.exec(text)?.[1]?.toUpperCase();
    const namespace = database === undefined || database === null ? undefined : String(database);
    const status = error && (system === 'mysql' ? get(error, 'errno') : get(error, 'severity') && get(error, 'code'));
    const attributes = {
      'db.system.name': system,
      'db.namespace': namespace,
      'db.operation.name': operation,
      'db.query.text': text,
      'db.response.status_code': status && !String(status).startsWith('-') ? String(status) : undefined,
      'server.address': typeof host === 'string' ? host : undefined,
      'server.port': Number(port) || undefined,
      [WIRE.errorType]: errorType,
    };
    const name = system === 'redis' || !namespace ? (operation ?? system) : `${operation ?? system} ${namespace}`;
    const startTime = this.#breadcrumb.time;
    const span = tracer.startSpan(name, { kind: SpanKind.CLIENT, attributes, startTime }, this.#parent);
    // There is no exception event, because a failed query is an occurrence only if the app does not handle it.
    if (errorType) span.setStatus({ code: SpanStatusCode.ERROR });
    span.end(startTime + durationMs);
  }
}

function breadcrumbOf(system: DatabaseCall['system'], text: string): CallBreadcrumb {
  return new CallBreadcrumb('query', () => ({ message: shapeOf(system, text), data: { system } }));
}

function shapeOf(system: DatabaseCall['system'], text: string): string {
  return system === 'redis' ? text : shapes(text, (statement) => cleanText(sqlShape(statement).trim(), MAX_SHAPE));
}

function statementText(statement: unknown): string {
  if (typeof statement !== 'string') return '';
  // The clone lets go of a bulk insert, which a slice would keep alive.
  return statement.length > MAX_STATEMENT ? structuredClone(statement.slice(0, MAX_STATEMENT)) : statement;
}

/** A key may hold a session's id, so only its namespace is shown, as in `GET session:?`. */
function commandText({ statement, key }: DatabaseCall): string {
  const command = /^[\w.]{1,32}/.exec(String(statement))?.[0].toUpperCase() ?? '?';
  if (key === undefined) return command;
  const prefix = typeof key === 'string' && !KEYLESS.test(command) ? KEY_PREFIX.exec(key)?.[0] : undefined;
  return `${command} ${prefix ?? ''}?`;
}
