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

type Routers = Partial<Record<'_router' | 'router', { stack: Layer[] }>>;

/**
 * The whole pattern of a route. Express has forgotten the routers on the way to it by the time that an error reaches
 * the app's handler, so the request's path is followed through them again.
 */
export function routeOf(app: { path(): string }, route: { path: unknown }, path: string): string {
  let mount = app.path();
  try {
    // Express 4 throws when `router` is read.
    const router = (app as Routers)._router ?? (app as Routers).router;
    mount += mountOf(route, router?.stack ?? [], path) ?? '';
  } catch {
    // The path is not valid percent-encoding, or this Express is built differently. The route's own part will do.
  }
  return mount && route.path === '/' ? mount : mount + route.path;
}

function mountOf(route: object, layers: Layer[], path: string): string | undefined {
  let subApp: string | undefined;
  for (const layer of layers) {
    if (layer.route === route) return '';
    const { stack } = layer.handle;
    const match = (stack || layer.name === 'mounted_app') && matchOf(layer, path);
    if (!match) continue;
    const inner = stack && mountOf(route, stack, path.slice(withoutSlash(match.path).length) || '/');
    if (inner !== undefined) return patternOf(match) + inner;
    // A mounted app cannot be looked into, so it is the answer only if no router is.
    if (!stack) subApp ??= patternOf(match);
  }
  return subApp;
}

/** Matches on a stand-in, because the real layer is shared with other requests. */
function matchOf(layer: Layer, path: string): Match | false {
  const standIn: Layer & Match = Object.create(layer);
  const match = standIn.match(path);
  return match === true ? standIn : match;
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
