import { unescape as unescapeUrl } from 'node:querystring';

/** One entry in the stack of an Express router. */
export interface Layer {
  name: string;
  route?: object;
  handle: { stack?: Layer[] };
  /** The pattern that it was mounted on. Only recent versions of Express 5 keep it. */
  rawPath?: unknown;
  /** Sets `path` and `params` to what matched. */
  match(path: string): boolean;
  path: string;
  params: Record<string, unknown>;
}

/**
 * The patterns of the routers on the way to a route. Express has forgotten them by the time that an error reaches the
 * app's handler, so the request's path is followed through the routers again.
 */
export function mountOf(route: object, layers: Layer[], path: string): string | undefined {
  let subApp: string | undefined;
  for (const layer of layers) {
    if (layer.route === route) return '';
    const { stack } = layer.handle;
    const mount = stack || layer.name === 'mounted_app' ? matchOf(layer, path) : undefined;
    if (!mount) continue;
    const inner = stack && mountOf(route, stack, path.slice(mount.path.replace(/\/$/, '').length) || '/');
    if (inner !== undefined) return patternOf(mount) + inner;
    // A mounted app cannot be looked into, so it is the answer only if no router is.
    if (!stack) subApp ??= patternOf(mount);
  }
  return subApp;
}

/** Matches on a stand-in, because the real layer is shared with other requests. */
function matchOf(layer: Layer, path: string): Layer | undefined {
  const probe: Layer = Object.create(layer);
  try {
    return probe.match(path) ? probe : undefined;
  } catch {
    // A parameter is not valid percent-encoding.
    return undefined;
  }
}

function patternOf({ rawPath, path, params }: Layer): string {
  if (typeof rawPath === 'string') return rawPath.replace(/\/$/, '');
  let pattern = '';
  let rest = unescapeUrl(path);
  // From the end, since a value may equal a fixed word before it, as in /users/users.
  for (const [name, value] of Object.entries(params).reverse()) {
    const text = [value].flat().join('/');
    const at = text === '' ? -1 : rest.lastIndexOf(text);
    if (at < 0) continue;
    pattern = `:${name}${rest.slice(at + text.length)}${pattern}`;
    rest = rest.slice(0, at);
  }
  return `${rest}${pattern}`.replace(/\/$/, '');
}
