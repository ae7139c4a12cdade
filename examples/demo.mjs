// Starts the dashboard and the shop, sends the shop some customers, and runs until Ctrl-C.
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { startProgram } from './programs.mjs';
import { FAILURES, sendTraffic } from './shop/traffic.mjs';

const COMMAND = fileURLToPath(new URL('../dist/cli/main.mjs', import.meta.url));
const ARRIVAL_MS = 45_000;

const data = mkdtempSync(join(tmpdir(), 'faultline-demo-'));
const programs = [];
const interrupted = new Promise((resolve) => {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
});

try {
  await Promise.race([interrupted, run()]);
} catch (error) {
  console.error(`The demo stopped. ${error.message}`);
  process.exitCode = 1;
}
// The shop goes first, so that its last errors still find the dashboard.
while (programs.length > 0) await programs.pop().stop();
rmSync(data, { recursive: true, force: true });
process.exit();

async function run() {
  const { values } = parseArgs({ options: { port: { type: 'string', default: '4318' } } });
  if (!existsSync(COMMAND)) throw new Error('Faultline is not built yet. Run: npm run build');

  const serve = [COMMAND, 'serve', '--port', await usablePort(values.port), '--data', data];
  const dashboard = await start('dashboard', serve);
  const shop = await start('shop', ['--import', 'faultline/register', 'examples/shop/server.mjs'], {
    HOST: '127.0.0.1',
    PORT: '0',
    FAULTLINE_OUTBOX: 'off',
    FAULTLINE_LOCALS: '1',
    OTEL_EXPORTER_OTLP_ENDPOINT: dashboard,
    OTEL_SERVICE_NAME: 'shop',
    OTEL_RESOURCE_ATTRIBUTES: 'deployment.environment.name=demo,service.version=1.0.0',
    // Spans leave at once instead of every five seconds.
    OTEL_BSP_SCHEDULE_DELAY: '100',
  });

  const eventIds = await sendTraffic(shop);
  await arrival(dashboard);
  console.log(`
Dashboard  ${dashboard}
Shop       ${shop}

The shop has just failed in ${Object.keys(FAILURES).length} ways. In the dashboard:
  paste the event id that a customer quoted     ${eventIds.at(-1)}
  search by id                                  id:payment.*
  search by type                                type:timeout
  find out why some customers cannot check out  route:/checkout

In another terminal:
  npx faultline search type:not_found --url ${dashboard}
  curl ${shop}/products/sieve

Ctrl-C stops both and deletes the demo's data.`);
  throw new Error(await Promise.race(programs.map(({ ended }) => ended)));
}

function start(name, args, env) {
  const program = startProgram(name, args, env);
  programs.push(program);
  return program.url;
}

/** The wanted port, or 0 for any if it is taken. */
async function usablePort(wanted) {
  if (!/^\d+$/.test(wanted) || wanted > 65_535) throw new Error(`--port takes 0 to 65535, not "${wanted}".`);
  const probe = createServer().listen(Number(wanted), '127.0.0.1');
  try {
    await once(probe, 'listening');
    await once(probe.close(), 'close');
    return wanted;
  } catch (error) {
    console.log(`Port ${wanted} is not available (${error.code}), so the dashboard takes a free one.`);
    return '0';
  }
}

async function arrival(dashboard) {
  for (const deadline = Date.now() + ARRIVAL_MS; Date.now() < deadline; await sleep(100)) {
    const { groups } = await (await fetch(`${dashboard}/api/groups`)).json();
    const counts = new Map(groups.map(({ id, count }) => [id, count]));
    if (Object.entries(FAILURES).every(([id, count]) => counts.get(id) >= count)) return;
  }
  throw new Error(`The shop's errors did not all reach the dashboard within ${ARRIVAL_MS / 1000} s.`);
}
