// What an error of three layers from the SDK takes on disk. Usage: node bench/server-disk.mjs [errors, default 50000]
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import Database from 'libsql';
import { register } from 'tsx/esm/api';

register();
const { startServer } = await import('../test/support/server.ts');

const ERRORS = Math.ceil(Number(process.argv[2] ?? 50_000) / 500) * 500;
const TARGET_BYTES = 1500;

const data = mkdtempSync(join(tmpdir(), 'faultline-bench-'));
try {
  const server = await startServer({ data });
  try {
    // The spans are not exported, so the file holds only the errors. Each still has its trace id.
    const env = { PATH: process.env.PATH, OTEL_EXPORTER_OTLP_ENDPOINT: server.url, OTEL_TRACES_SAMPLER: 'always_off' };
    const app = fileURLToPath(new URL('server-errors.mjs', import.meta.url));
    const cwd = fileURLToPath(new URL('..', import.meta.url));
    await promisify(execFile)(process.execPath, ['--import', 'faultline/register', app, `${ERRORS}`], { env, cwd });
    const [{ count }] = (await server.get('/api/facets')).service;
    const { events } = await server.get('/api/events', { limit: 1 });
    const { chain, traceId } = await server.get(`/api/events/${events[0].eventId}`);
    if (count !== ERRORS) throw new Error(`${ERRORS} errors were recorded, but ${count} are counted`);
    if (chain.length !== 3 || !chain[2].frames[0].source || !traceId) throw new Error('the stored error is not whole');
  } finally {
    await server.stop();
  }

  const file = join(data, 'faultline.db');
  const bytes = Math.round(statSync(file).size / ERRORS);
  const largest = `SELECT name, sum(pgsize) / ${ERRORS} AS "bytes an error" FROM dbstat GROUP BY 1 ORDER BY 2 DESC LIMIT 8`;
  console.table(new Database(file).prepare(largest).all());
  console.log(
    `${bytes} bytes an error among ${ERRORS}; the target of ${TARGET_BYTES} is ${bytes <= TARGET_BYTES ? 'met' : 'MISSED'}`,
  );
} finally {
  rmSync(data, { recursive: true });
}
