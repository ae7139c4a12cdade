import type { TraceSpan } from '../server/model.ts';

/** An HTTP span without a route is named by its method alone, which does not tell one request from another. */
export function spanName({ name, attributes }: TraceSpan): string {
  const target = attributes['url.full'] ?? attributes['url.path'];
  return target && name === attributes['http.request.method'] ? `${name} ${target}` : name;
}
