import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { CLICKHOUSE_LINE } from './support/clickhouse.ts';
import { buildCollector, COLLECTOR_VERSION } from './support/collector.ts';
import { buildGo } from './support/install.ts';
import { freePort, startPeer } from './support/peer.ts';
import { run } from './support/run.ts';

const ROOT = join(import.meta.dirname, '../..');
const SECRETS = {
  CLICKHOUSE_PASSWORD: 'password',
  FAULTLINE_READ_TOKEN: 'r'.repeat(48),
  FAULTLINE_INGEST_TOKEN: 'i'.repeat(48),
};
const dockerfile = readFileSync(join(ROOT, 'Dockerfile'), 'utf8');

// Docker Compose's own loader: it checks the schema, fills in variables and follows references.
const LOADER = `package main

import ("context"; "log"; "os"; "github.com/compose-spec/compose-go/v2/cli")

func main() {
	options, err := cli.NewProjectOptions(os.Args[1:], cli.WithOsEnv, cli.WithDefaultProfiles())
	if err != nil { log.Fatal(err) }
	project, err := options.LoadProject(context.Background())
	if err != nil { log.Fatal(err) }
	json, err := project.MarshalJSON()
	if err != nil { log.Fatal(err) }
	os.Stdout.Write(json)
}`;

let loader: string;
let scratch: string;

beforeAll(async () => {
  scratch = mkdtempSync(join(tmpdir(), 'faultline-compose-'));
  const modules = ['github.com/compose-spec/compose-go/v2@v2.16.2'];
  loader = await buildGo('compose-loader', { modules, sources: { 'main.go': LOADER } });
  await buildCollector();
});
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

async function servicesOf(env = {}, file = join(ROOT, 'docker-compose.yml')) {
  return JSON.parse(await run(loader, [file], { env: { ...SECRETS, COMPOSE_PROFILES: undefined, ...env } })).services;
}

describe('docker-compose.yml', () => {
  test('loads, with Jaeger only under its profile', async () => {
    expect(Object.keys(await servicesOf()).sort()).toEqual(['clickhouse', 'collector', 'dashboard', 'shop']);
    expect(await servicesOf({ COMPOSE_PROFILES: 'jaeger' })).toHaveProperty('jaeger');
  });

  test('would be refused with a key that the schema lacks', async () => {
    const file = join(scratch, 'misspelt.yml');
    writeFileSync(file, readFileSync(join(ROOT, 'docker-compose.yml'), 'utf8').replace('healthcheck:', 'healthchek:'));
    await expect(servicesOf({}, file)).rejects.toThrow(/healthchek/);
  });

  test.each(Object.keys(SECRETS))('has no default for %s', async (name) => {
    await expect(servicesOf({ [name]: undefined })).rejects.toThrow(`${name} is missing a value`);
  });

  test('checks the health of every service, binds to loopback and pins every image', async () => {
    const services = Object.values(await servicesOf({ COMPOSE_PROFILES: 'jaeger' }));
    for (const service of services) expect(service.healthcheck.test[0]).toBe('CMD');
    expect(new Set(services.flatMap(({ ports = [] }) => ports.map((port) => port.host_ip)))).toEqual(
      new Set(['127.0.0.1']),
    );
    const images = [...services.flatMap(({ image }) => image ?? []), ...dockerfile.match(/(?<=^FROM )\S+/gm)];
    for (const image of images) expect(image).toMatch(/:\d+\.\d+\.\d+/);
    expect(images).toContain(`otel/opentelemetry-collector-contrib:${COLLECTOR_VERSION}`);
    expect(images).toContainEqual(expect.stringContaining(`clickhouse-server:${CLICKHOUSE_LINE}.`));
  });

  test.each([undefined, 'jaeger'])('gives the Collector a valid set-up under the profile %s', async (profile) => {
    const { command, environment } = (await servicesOf({ COMPOSE_PROFILES: profile })).collector;
    const args = command.map((arg) => arg.replace('/etc/collector', join(ROOT, 'collector-config')));
    expect(args.join()).toContain(`${profile ?? 'production'}.yaml`);
    await run(await buildCollector(), ['validate', ...args], { env: { ...environment, COLLECTOR_QUEUE_DIR: scratch } });
  });
});

describe("the Dockerfile's steps, run without Docker", () => {
  let app: string;

  /** Runs one stage's COPY and RUN lines in a folder that stands for /app. */
  async function runStage(name: string) {
    const dir = join(scratch, name);
    mkdirSync(dir);
    const stage = dockerfile.split(/^FROM /m).find((text) => text.split('\n')[0].endsWith(` AS ${name}`));
    for (const [, instruction, rest] of stage.matchAll(/^(COPY|RUN) (.*)$/gm)) {
      // The image's user does not exist here.
      if (instruction === 'RUN')
        await run('sh', ['-c', rest.replace(' -o node', '')], { cwd: dir, env: { NODE_ENV: undefined } });
      else if (rest === '. .') {
        const context = readFileSync(join(ROOT, '.dockerignore'), 'utf8').match(/(?<=^!).+/gm);
        for (const path of context) cpSync(join(ROOT, path), join(dir, path), { recursive: true });
      } else {
        const [from, ...sources] = rest.split(' ');
        const target = join(dir, sources.pop());
        for (const source of sources.map((path) => path.replace('/app', join(scratch, from.split('=')[1])))) {
          const to = statSync(source).isDirectory() ? target : join(target, basename(source));
          cpSync(source, to, { recursive: true, verbatimSymlinks: true });
        }
      }
    }
    return dir;
  }

  beforeAll(async () => {
    await runStage('build');
    app = await runStage('faultline');
  });

  test('leave out the development tools', () => {
    expect(existsSync(join(app, 'node_modules/libsql'))).toBe(true);
    expect(existsSync(join(app, 'node_modules/typescript'))).toBe(false);
  });

  test("give a dashboard and a shop that pass their health checks and carry the shop's errors", async () => {
    const { dashboard, shop } = await servicesOf();
    const [port, shopPort] = [await freePort(), await freePort()];
    const url = `http://127.0.0.1:${port}`;
    const [program, ...entry] = JSON.parse(dockerfile.match(/(?<=^ENTRYPOINT ).*/gm).at(-1));
    const command = JSON.parse(dockerfile.match(/(?<=^CMD ).*/m)[0].replace('0.0.0.0', '127.0.0.1'));
    const server = await startPeer(program, [...entry, ...command, '--port', String(port)], {
      cwd: app,
      env: SECRETS,
      ready: `${url}/healthz`,
    });
    onTestFinished(() => server.stop());
    const store = await startPeer(shop.entrypoint[0], shop.entrypoint.slice(1), {
      cwd: app,
      ready: /is open/,
      env: {
        ...shop.environment,
        FAULTLINE_OUTBOX: 'off',
        HOST: '127.0.0.1',
        PORT: String(shopPort),
        OTEL_EXPORTER_OTLP_ENDPOINT: url,
        OTEL_EXPORTER_OTLP_HEADERS: `authorization=Bearer%20${SECRETS.FAULTLINE_INGEST_TOKEN}`,
      },
    });
    onTestFinished(() => store.stop());

    for (const [service, ownPort] of [
      [dashboard, port],
      [shop, shopPort],
    ]) {
      const [, checker, ...args] = service.healthcheck.test;
      await run(
        checker,
        args.map((arg) => arg.replace(/127\.0\.0\.1:\d+/, `127.0.0.1:${ownPort}`)),
      );
    }
    expect(await (await fetch(url)).text()).toContain('<script');
    const { eventId } = await (await fetch(`http://127.0.0.1:${shopPort}/invoices/1041`)).json();
    const headers = { authorization: `Bearer ${SECRETS.FAULTLINE_READ_TOKEN}` };
    const found = async () => (await fetch(`${url}/api/events/${eventId}`, { headers })).json();
    await expect.poll(found, { timeout: 60_000 }).toMatchObject({ id: 'invoice.missing', service: 'shop' });
  });
});
