import { unescape as unescapeUrl } from 'node:querystring';

interface Match {
  /** The part of the request's path that matched. */
  path: string;
  params: Record<string, unknown>;
  /** What the layer was mounted on. Only recent versions of Express 5 keep it. */
  pattern?: unknown;
}

/** One entry in the stack of an Express router. */
interface Layer {
  name: string;
  route?: object;
  handle: { stack?: Layer[] };
  /** Older versions return true and store the match on the layer. */
  match(path: string): Match | boolean;
}

export interface Router {
  stack: Layer[];
}

/** The router of an Express app. Express 4 makes it when the first route is added. */
export function routerOf(app: object): Router | undefined {
  // Express 4 throws when `router` is read.
  return 'lazyrouter' in app ? (app as { _router?: Router })._router : (app as { router?: Router }).router;
}

/** A router that a request has entered, with the part of the URL that was left for it. */
export interface RouterEntry {
  readonly router: Router | undefined;
  readonly url: string;
}

/**
 * The whole pattern of a route. Express has forgotten the routers on the way to it by the time that an error reaches
 * the app's handler, so the request's path is followed through them again.
 *
 * @param entries The outermost router, and then any others that the request is known to have entered.
 * @param base What the outermost router is mounted on.
 */
export function routeOf(route: { path: unknown }, entries: readonly RouterEntry[], base = ''): string {
  let mount = base;
  try {
    mount += mountFrom(route, entries) ?? '';
  } catch {
    // The path is not valid percent-encoding, or this Express is built differently. The route's own part will do.
  }
  return mount && route.path === '/' ? mount : mount + route.path;
}

function mountFrom(route: object, [first, ...inner]: readonly RouterEntry[]): string | undefined {
  return first?.router && mountOf(route, first.router.stack, pathOf(first), inner);
}

function mountOf(route: object, layers: Layer[], path: string, entries: readonly RouterEntry[]): string | undefined {
  let subApp: string | undefined;
  for (const layer of layers) {
    if (layer.route === route) return '';
    const { stack } = layer.handle;
    const isApp = layer.name === 'mounted_app';
    const mayLeadToRouter = stack || isApp || (entries.length > 0 && !layer.route);
    const match = mayLeadToRouter && matchOf(layer, path);
    if (!match) continue;
    const rest = path.slice(withoutSlash(match.path).length) || '/';
    const inner = stack ? mountOf(route, stack, rest, entries) : mountBehind(route, rest, entries);
    if (inner !== undefined) return patternOf(match) + inner;
    if (isApp) subApp ??= patternOf(match);
  }
  return subApp;
}

/** A mounted app, or a function that calls a router, shows no layers. Its router was entered with this same path. */
function mountBehind(route: object, path: string, entries: readonly RouterEntry[]): string | undefined {
  // Of the routers that were entered with one path, the last is the innermost, and the earlier ones were left again.
  const index = entries.findLastIndex((entry) => pathOf(entry) === path);
  return index < 0 ? undefined : mountFrom(route, entries.slice(index));
}

function pathOf({ url }: RouterEntry): string {
  const mark = url.indexOf('?');
  return mark < 0 ? url : url.slice(0, mark);
}

/** Matches on a stand-in, because the real layer is shared with other requests. */
function matchOf(layer: Layer, path: string): Match | false {
  const clone: Layer & Match = Object.create(layer);
  const match = clone.match(path);
  return match === true ? clone : match;
}

function patternOf({ pattern, path, params }: Match): string {
  if (typeof pattern === 'string') return withoutSlash(pattern);
  let head = unescapeUrl(path);
  let tail = '';
  // From the end, since a value may equal a fixed word before it, as in /users/users.
  for (const [name, value] of Object.entries(params).reverse()) {
    const text = [value].flat().join('/');
    const at = text === '' ? -1 : head.lastIndexOf(text);
    if (at < 0) continue;
    tail = `:${name}${head.slice(at + text.length)}${tail}`;
    head = head.slice(0, at);
  }
  return withoutSlash(head + tail);
}

function withoutSlash(path: string): string {
  return path.replace(/\/$/, '');
}
