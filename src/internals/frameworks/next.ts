const REQUEST_META = Symbol.for('NextInternalRequestMeta');

interface NextRequest {
  readonly [REQUEST_META]?: { match?: { definition?: { pathname?: unknown } } };
}

/** The route that Next.js has matched, such as `/users/[id]`. Next keeps it on Node's request object. */
export function nextRouteOf(message: object | undefined): string | undefined {
  const route = (message as NextRequest | undefined)?.[REQUEST_META]?.match?.definition?.pathname;
  return typeof route === 'string' ? route : undefined;
}
