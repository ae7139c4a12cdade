import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Hono } from 'hono';
import { getMimeType } from 'hono/utils/mime';
import { HttpError } from '../http-error.ts';

/** Serves the built dashboard. Its few files are read at the start, so that no request ever names a path on disk. */
export function pageRoutes(folder: string, basePath: string): Hono {
  const app = new Hono();
  const index = join(folder, 'index.html');
  if (!existsSync(index)) {
    return app.get('*', () => {
      throw new HttpError(404, 'the dashboard has not been built; run "npm run build" in the Faultline package');
    });
  }

  for (const name of readdirSync(join(folder, 'assets'))) {
    const content = new Uint8Array(readFileSync(join(folder, 'assets', name)));
    // An asset's name holds a hash of its content.
    const headers = {
      'Content-Type': getMimeType(name) ?? 'application/octet-stream',
      'Cache-Control': 'public, max-age=31536000, immutable',
    };
    app.get(`/assets/${name}`, (c) => c.body(content, 200, headers));
  }
  const html = underBasePath(readFileSync(index, 'utf8'), basePath);
  // Every view gets the same page, which reads its own URL.
  return app.get('*', (c) => (/^\/(api|v1|assets)(\/|$)/.test(c.req.path) ? c.notFound() : c.html(html)));
}

/** The page reads the meta element, and puts its content before every path that it links to or fetches. */
function underBasePath(html: string, basePath: string): string {
  return html
    .replace(/"\.?\/assets\//g, () => `"${basePath}/assets/`)
    .replace('<title>', () => `<meta name="faultline-base" content="${basePath}">\n    <title>`);
}
