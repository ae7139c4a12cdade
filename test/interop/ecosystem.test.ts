import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/process.ts';
import { expectDelivery } from './ecosystem/delivery.ts';
import { createProject, NODE } from './ecosystem/project.ts';

const PEERS = {
  '@sentry/node': '11.27.0',
  '@types/express': '5.0.6',
  '@types/node': '20.19.43',
  esbuild: '0.28.2',
  express: '5.3.0',
  fastify: '5.12.10',
  hono: '4.13.27',
  pino: '10.4.0',
  tsx: '4.23.16',
  typescript: '5.9.3',
  winston: '3.19.0',
};
const SDK_2 = {
  '@opentelemetry/api': '1.9.1',
  '@opentelemetry/auto-instrumentations-node': '0.81.2',
  '@opentelemetry/instrumentation-http': '0.223.2',
  '@opentelemetry/sdk-node': '0.223.2',
};
const SDK_3 = {
  '@opentelemetry/api': '1.10.0',
  '@opentelemetry/auto-instrumentations-node': '0.82.0',
  '@opentelemetry/instrumentation-http': '0.302.0',
  '@opentelemetry/sdk-node': '0.302.0',
};

const REGISTER = ['--import', 'faultline/register'];
const AUTO = '@opentelemetry/auto-instrumentations-node/register';

function useProject(node, dependencies) {
  const project = {};
  beforeAll(async () => void Object.assign(project, await createProject(node, dependencies)));
  afterAll(() => project.remove?.());
  return project;
}

describe.each([NODE[20], NODE[24]])('the tarball alone on Node %s', (node) => {
  const project = useProject(node, {});

  it('brings no part of OpenTelemetry but the API, which fits any Node', async () => {
    expect((await project.run('node', ['--version'])).stdout.trim()).toBe(`v${node}`);
    expect(readdirSync(join(project.cwd, 'node_modules/@opentelemetry'))).toEqual(['api']);
  });

  it.each([
    ['an ES module', [...REGISTER, 'http.mjs']],
    ['CommonJS', ['--require', 'faultline/register', 'http.cjs']],
    ['CommonJS that the ES build has set up', [...REGISTER, 'http.cjs']],
  ])('delivers from %s', (_name, args) => expectDelivery(project, args));

  it('has entry points that load without their peers', async () => {
    const names = JSON.stringify(['sentry', 'winston', 'pino', 'express', 'fastify', 'hono', 'testing']);
    const script = `for (const name of ${names}) { require('faultline/' + name); import('faultline/' + name); }`;
    expect(await project.run('node', ['-e', script])).toEqual({ code: 0, stdout: '', stderr: '' });
  });
});

describe.each([
  [NODE[20], 2, SDK_2],
  [NODE[24], 2, SDK_2],
  [NODE[24], 3, SDK_3],
])('an app on Node %s and OpenTelemetry SDK %i', (node, _line, sdk) => {
  const project = useProject(node, { ...PEERS, ...sdk });

  it('delivers with register alone', () => expectDelivery(project, [...REGISTER, 'express.cjs']));

  it.each([
    ['before', ['--require', './otel.cjs', ...REGISTER]],
    ['after', [...REGISTER, '--import', './otel.cjs']],
  ])('delivers through its own SDK, set up %s Faultline', async (_order, preloads) => {
    const { log } = await expectDelivery(project, [...preloads, 'http.cjs']);
    expect(log.resource['service.name']).toBe('own-sdk');
  });

  it.each([
    ['before', ['--require', AUTO, ...REGISTER]],
    ['after', [...REGISTER, '--import', AUTO]],
  ])('delivers beside auto-instrumentations-node, set up %s Faultline', async (_order, preloads) => {
    const { log } = await expectDelivery(project, [...preloads, 'express.cjs']);
    expect(log.attributes['faultline.attr.http.route']).toBe('/users/:id');
  });

  it.each([
    ['before', ['--import', './sentry.mjs', ...REGISTER]],
    ['after', [...REGISTER, '--import', './sentry.mjs']],
  ])('delivers through its own Sentry.init, called %s Faultline', async (_order, preloads) => {
    const { event } = await expectDelivery(project, [...preloads, 'express.cjs']);
    expect(event.tags.team).toBe('payments');
  });

  it('delivers TypeScript positions under tsx', async () => {
    const { throwSite } = await expectDelivery(project, ['--import', 'tsx', 'typed.ts']);
    expect(throwSite).toMatchObject({ filename: join(project.cwd, 'typed.ts'), lineno: 14 });
  });

  // An ES bundle has no `require` of its own for the CommonJS packages in it.
  const banner =
    "--banner:js=import { createRequire as made } from 'node:module'; const require = made(import.meta.url);";

  it.each([
    ['CommonJS', 'typed.ts', 'plain.cjs', ['--format=cjs'], [], undefined],
    ['a minified ES module', 'typed.ts', 'small.mjs', ['--format=esm', '--minify', banner], [], undefined],
    ['CommonJS with Sentry in it', 'typed-with-sentry.ts', 'sentry.cjs', [], ['--enable-source-maps'], 'payments'],
  ])('delivers TypeScript positions when esbuild bundles it as %s', async (_name, entry, out, options, flags, team) => {
    // Far from node_modules, so that nothing can be loaded that is not in the bundle.
    const bundle = join(scratchFolder(), out);
    const args = [entry, '--bundle', '--platform=node', '--sourcemap', `--outfile=${bundle}`, ...options];
    expect(await project.run('node_modules/.bin/esbuild', args)).toMatchObject({ code: 0 });
    const { event, throwSite } = await expectDelivery(project, [...flags, bundle]);
    expect(throwSite).toMatchObject({ filename: join(project.cwd, 'typed.ts'), lineno: 14 });
    expect(event.tags.team).toBe(team);
  });

  it("compiles against its peers' types", async () => {
    const options = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022'];
    expect(await project.run('node_modules/.bin/tsc', [...options, 'types.mts'])).toMatchObject({
      code: 0,
      stdout: '',
    });
  });
});

describe.each(['8.55.2', '9.47.2', '10.78.1'])('an app on the older @sentry/node %s', (version) => {
  const project = useProject(NODE[20], { '@sentry/node': version });

  it('installs, and delivers through its own Sentry.init', async () => {
    // These versions register a tracer provider of their own, so the spans are Sentry's.
    const args = ['--import', './sentry.mjs', ...REGISTER, 'http.cjs'];
    const { event } = await expectDelivery(project, args, { exportsSpans: false });
    expect(event.tags.team).toBe('payments');
  });
});
