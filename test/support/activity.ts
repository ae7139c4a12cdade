import { readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { startBackend } from './backend.ts';
import { createApp, ROOT, runNode } from './process.ts';

/**
 * Runs a program against a backend of its own. Each record in `errors` has its `breadcrumbs` parsed.
 *
 * @param packages The folder of each package that the program imports, or `true` for the checkout's own.
 */
export async function runProgram(
  file,
  { packages = {}, flags = ['--import', 'faultline/register'], env = {}, files = {}, node } = {},
) {
  const backend = await startBackend();
  const cwd = createApp({ 'app.mjs': readFileSync(file, 'utf8'), ...files });
  for (const [name, folder] of Object.entries(packages)) {
    const link = join(cwd, 'node_modules', name);
    rmSync(link, { force: true });
    symlinkSync(folder === true ? join(ROOT, 'node_modules', name) : folder, link, 'junction');
  }
  const settings = { OTEL_EXPORTER_OTLP_ENDPOINT: backend.url, ...env };
  const ended = await runNode([...flags, 'app.mjs'], { cwd, env: settings, node });
  const errors = backend.logs.map((log) => ({
    ...log,
    breadcrumbs: JSON.parse(log.attributes['faultline.breadcrumbs'] ?? '{"breadcrumbs":[]}').breadcrumbs,
  }));
  const sent = Buffer.concat(backend.requests.map(({ body }) => body)).toString();
  return { ...ended, errors, spans: backend.spans, sent };
}
