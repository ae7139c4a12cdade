/** The sub-path of a public URL, such as `/errors`. It is empty for a server at the root of its host. */
export function basePathOf(publicUrl: URL | undefined): string {
  return publicUrl?.pathname.replace(/\/+$/, '') ?? '';
}

/** The URL to which the server's own paths are appended. */
export function baseUrlOf(url: URL): string {
  return url.origin + basePathOf(url);
}

/** The path by which a request is routed. Some proxies remove the sub-path and some leave it, so both work. */
export function routedPath(url: string, basePath: string): string {
  // An endpoint that is typed with a trailing slash gives paths such as //v1/logs.
  const path = new URL(url).pathname.replace(/^\/+/, '/');
  const below = `${path}/`.startsWith(`${basePath}/`) ? path.slice(basePath.length) : path;
  return `/${below.replace(/^\/+|\/$/g, '')}`;
}
