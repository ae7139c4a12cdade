import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../support/process.ts';
import { serve, temporaryFolder } from '../support/faultline.ts';
import { installNpm } from '../support/install.ts';

/** No tool may call home, and a busy machine must not decide whether an error arrives. */
export const QUIET = {
  NEXT_TELEMETRY_DISABLED: '1',
  OTEL_NODE_RESOURCE_DETECTORS: 'none',
  OTEL_BSP_SCHEDULE_DELAY: '100',
  FAULTLINE_OUTBOX: 'off',
  FAULTLINE_DEADLINE_MS: '30000',
  FAULTLINE_HANG_MS: '0',
  NODE_ENV: undefined,
};

/**
 * An app made of the given folders, with the built package in its own node_modules. It lies inside the cached
 * installation of its dependencies, so that it resolves them with no symbolic link, which bundlers treat differently.
 */
export async function createApp(name, dependencies, ...sources) {
  const manifest = readFileSync(join(ROOT, 'package.json'), 'utf8');
  const cwd = mkdtempSync(
    join(await installNpm(name, { ...JSON.parse(manifest).dependencies, ...dependencies }), 'app-'),
  );
  for (const source of sources) cpSync(join(import.meta.dirname, source), cwd, { recursive: true });
  cpSync(join(ROOT, 'dist'), join(cwd, 'node_modules/faultline/dist'), { recursive: true });
  writeFileSync(join(cwd, 'node_modules/faultline/package.json'), manifest);
  return { cwd, remove: () => rmSync(cwd, { recursive: true, force: true }) };
}

/** `faultline serve`, with the settings that send to it. */
export async function startDashboard() {
  const server = await serve(['--data', temporaryFolder()]);
  const occurrences = async () => {
    const { events } = await server.get('events?limit=200');
    return Promise.all(events.map(({ eventId }) => server.get(`events/${eventId}`)));
  };
  const line = ({ attributes, message, count }) => Array(count).fill(`${attributes['http.route']} ${message}`);
  return {
    ...server,
    env: { ...QUIET, OTEL_EXPORTER_OTLP_ENDPOINT: server.url },
    occurrences,
    /** One line for each counted occurrence, with its route. */
    failures: async () => (await occurrences()).flatMap(line).sort(),
  };
}
