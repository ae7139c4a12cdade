import { get } from '../../errors/read/access.ts';
import { ServedRequest } from '../http/served-request.ts';

/** The HTTP request that a handler's first argument stands for: a `Request`, or an event of AWS Lambda. */
export function requestInEvent(event: unknown): ServedRequest | undefined {
  return fromFetchRequest(event) ?? fromLambdaEvent(event);
}

/** The status of a handler's result: a `Response`, or the result for an HTTP event of AWS Lambda. */
export function statusOfResult(result: unknown): number | undefined {
  // API Gateway sends an object without `statusCode` as the body of a 200, whatever its `status` field says.
  const status = get(result, 'statusCode') ?? (get(result, 'headers') ? get(result, 'status') : undefined);
  return typeof status === 'number' ? status : undefined;
}

function fromFetchRequest(event: unknown): ServedRequest | undefined {
  const [method, url, headers] = ['method', 'url', 'headers'].map((key) => get(event, key));
  if (typeof method !== 'string' || typeof url !== 'string' || !URL.canParse(url)) return undefined;
  const { pathname, search } = new URL(url);
  return new ServedRequest({ method, url: pathname + search, headers: headersOf(headers) });
}

/** API Gateway's REST APIs and load balancers send version 1 of the event. HTTP APIs and function URLs send version 2. */
function fromLambdaEvent(event: unknown): ServedRequest | undefined {
  const method = get(event, 'httpMethod') ?? get(get(get(event, 'requestContext'), 'http'), 'method');
  const path = get(event, 'rawPath') ?? get(event, 'path');
  if (typeof method !== 'string' || typeof path !== 'string') return undefined;
  const query =
    get(event, 'rawQueryString') ?? String(new URLSearchParams(Object(get(event, 'queryStringParameters'))));
  const url = query ? `${path}?${query}` : path;
  const served = new ServedRequest({ method, url, headers: headersOf(get(event, 'headers')) });
  // A route key is `GET /users/{id}`, or `$default`.
  served.platformRoute = /\/.*/.exec(String(get(event, 'routeKey') ?? get(event, 'resource')))?.[0];
  return served;
}

function headersOf(headers: unknown): Record<string, string> {
  const fields = Object(headers);
  const entries: [string, unknown][] = Symbol.iterator in fields ? [...fields] : Object.entries(fields);
  return Object.fromEntries(entries.map(([name, value]) => [name.toLowerCase(), String(value)]));
}
