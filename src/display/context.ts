import type { EventSummary, Occurrence, Trace } from '../server/model.ts';
import type { AttributeValue, FlatAttributes } from '../wire/attributes.ts';
import { CONTEXT } from '../wire/context.ts';
import { DERIVED } from '../wire/derived.ts';

/** An occurrence's attributes, sorted by what they tell of. */
export interface Context {
  /** By label: `method`, `route`, `path`, `query` and `status`. */
  readonly request: FlatAttributes;
  readonly headers: FlatAttributes;
  readonly user: FlatAttributes;
  readonly logger: string | undefined;
  readonly others: FlatAttributes;
}

/** The attribute behind each label of a request. */
export const REQUEST_KEYS: Readonly<Record<string, string>> = {
  method: CONTEXT.method,
  route: CONTEXT.route,
  path: CONTEXT.path,
  query: CONTEXT.query,
  status: 'http.response.status_code',
};

export function contextOf({ attributes }: Occurrence): Context {
  const left = new Map(Object.entries(attributes));
  const take = (label: string, key: string): [string, AttributeValue][] => {
    const value = left.get(key);
    left.delete(key);
    return value === undefined ? [] : [[label, value]];
  };
  const takeAll = (prefix: string) =>
    [...left.keys()].flatMap((key) => (key.startsWith(prefix) ? take(key.slice(prefix.length), key) : []));

  // A status alone may be that of a call which the app made.
  const isRequest = [CONTEXT.method, CONTEXT.route, CONTEXT.path].some((key) => left.has(key));
  const request = isRequest ? Object.entries(REQUEST_KEYS).flatMap(([label, key]) => take(label, key)) : [];
  const headers = takeAll(CONTEXT.headerPrefix).map(([name, value]) => [name, [value].flat().join(', ')]);
  const user = [...take('id', CONTEXT.userId), ...takeAll(CONTEXT.userPrefix)];
  const logger = left.get(DERIVED.logger)?.toString();
  for (const key of Object.values(DERIVED)) left.delete(key);
  return {
    request: Object.fromEntries(request),
    headers: Object.fromEntries(headers),
    user: Object.fromEntries(user),
    logger,
    others: Object.fromEntries(left),
  };
}

/** The server gives a plain log line the class Error, and leaves that out of its title. */
export function isLogLine({ name, title, stacktrace, chain, attributes }: Occurrence): boolean {
  const isBare = name === 'Error' && !stacktrace && chain.every(({ frames }) => frames.length === 0);
  return isBare && (DERIVED.logger in attributes || !title.startsWith(name));
}

export function hasVars({ chain }: Occurrence): boolean {
  return chain.some(({ frames }) => frames.some(({ vars }) => vars));
}

/** The other errors of an occurrence's trace, such as the server's error behind a browser's. Other services lead. */
export function relatedErrors({ eventId, service }: Occurrence, trace: Trace | undefined): EventSummary[] {
  return (trace?.events ?? [])
    .filter((event) => event.eventId !== eventId)
    .sort((one, other) => Number(one.service === service) - Number(other.service === service));
}
