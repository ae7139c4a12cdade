/** A handler of a Hono app, with the method and the pattern that it was added for. */
export interface HonoRoute {
  readonly method: string;
  readonly path: string;
  /** `app.route()` wraps the handlers of an app that has its own error handler, and keeps the original here. */
  readonly handler: { readonly length: number; readonly __COMPOSED_HANDLER?: HonoRoute['handler'] };
}

/** The pattern of the route that is to answer, even if a middleware fails before it. Middleware takes two parameters. */
export function honoRouteOf(matched: readonly HonoRoute[]): string | undefined {
  const route = matched.find(({ handler }) => parameterCount(handler) < 2);
  return (route ?? matched.find(({ method }) => method !== 'ALL'))?.path;
}

function parameterCount(handler: HonoRoute['handler']): number {
  return handler.__COMPOSED_HANDLER ? parameterCount(handler.__COMPOSED_HANDLER) : handler.length;
}
