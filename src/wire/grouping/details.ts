import { messagePatternOf } from '../message-pattern.ts';

/** The fields by which client libraries tell their failures apart, beside a `code` that is text. */
const FIELDS: readonly (readonly [label: string, kind: 'number' | 'name', ...paths: string[]])[] = [
  ['code', 'number', 'code'], // MongoDB, gRPC, child processes, DOMException
  ['status', 'number', 'status', 'statusCode', 'response.status', 'response.statusCode'],
  ['status', 'number', 'output.statusCode', '$metadata.httpStatusCode', 'meta.statusCode'], // Boom, AWS, Elasticsearch
  ['number', 'number', 'errcode', 'errorNum', 'info.number', 'exitCode', 'responseCode'], // SQLite, Oracle, mssql, SMTP
  ['constraint', 'name', 'constraint', 'constraint_name'], // PostgreSQL
  ['column', 'name', 'column', 'column_name'],
  ['type', 'name', 'type', 'extensions.code', 'kind'], // Stripe, node-fetch, KafkaJS, graphql, Mongoose
  ['signal', 'name', 'signal'],
];
const PATHS = FIELDS.flatMap(([label, kind, ...paths]) =>
  paths.map((path) => ({ label, kind, path: path.split('.') })),
);

const OUTER_KEYS = new Set(PATHS.map(({ path }) => path[0]).filter((key) => key !== 'code'));

const NAME = /^[A-Za-z][\w.:-]{0,99}$/;
const STATUS_IN_TEXT =
  /(?:\b(?:status(?: ?code)?|HTTP|response code|responded with)[ :=]{1,3}|^(?=\d{3} [A-Z][a-z]))([345]\d\d)\b/i;
const GRPC_STATUS = /^(\d{1,2}) [A-Z_]{5,}: /;

/** What an error's fields say about which failure it is, such as `status 503`. `read` gets a field by its path. */
export function detailsOf(read: (path: readonly string[]) => unknown): string[] {
  const details: string[] = [];
  for (const { label, kind, path } of PATHS) {
    const value = read(path);
    if (value === undefined) continue;
    const isUsable = kind === 'number' ? Number.isSafeInteger(value) : typeof value === 'string' && NAME.test(value);
    // The number in a name is often a partition's, and other names may be ids.
    const text = isUsable && (kind === 'number' ? value : messagePatternOf((value as string).replace(/\d+/g, '')));
    if (text !== false && !details.includes(`${label} ${text}`)) details.push(`${label} ${text}`);
  }
  return details;
}

/** Whether a field other than `code` may hold a detail. */
export function isDetailField(key: string): boolean {
  return OUTER_KEYS.has(key);
}

/** The status that a message states, in the form of `detailsOf`. A plain OpenTelemetry SDK sends no fields. */
export function statusIn(message: string): string[] {
  const start = message.slice(0, 300);
  const [http, grpc] = [STATUS_IN_TEXT.exec(start)?.[1], GRPC_STATUS.exec(start)?.[1]];
  return grpc ? [`code ${grpc}`] : http ? [`status ${http}`] : [];
}
