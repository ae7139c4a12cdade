import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { ROOT, runNode, scratchFolder } from '../../support/process.ts';
import { APPS, expectedFailures, summarize } from './expected-failures.ts';

const REGISTER = ['--import', join(ROOT, 'dist/register.mjs')];
const app = (name) => join(import.meta.dirname, 'apps', name);

async function run(args, env = {}) {
  const backend = await startBackend();
  const ending = await runNode(args, {
    cwd: scratchFolder(),
    env: { ...backend.env, ...env },
  });
  return { ...backend, ...ending };
}

/** A frame of ours, in a log or in an error page of Express. */
const OUR_FRAME = new RegExp(
  `(?:\\n +|<br> &nbsp; &nbsp;)at ([\\w.]+) \\((?:file://)?${join(ROOT, 'dist')}/[^)]+\\)`,
  'g',
);

/** Our frames push others past Node's limit of ten. The test of whole stack traces compares what this leaves out. */
const withoutFrames = (text) => text.replace(/^ +at .*?( \{)?\n/gm, '');

test.for(['import.mjs', 'require.cjs'])('each failed request of %s is recorded once, with its route', async (name) => {
  const [bare, watched] = await Promise.all([run([app(name)]), run([...REGISTER, app(name)])]);

  expect(watched.logs.map(summarize).sort()).toEqual(expectedFailures().sort());
  expect(watched.events).toHaveLength(watched.logs.length);
  expect(watched.events.filter(({ exception }) => exception.values.at(-1).mechanism.handled)).toEqual([]);

  // The error pages of Express hold a stack trace. Only that of a first middleware is short enough to reach our frame.
  const responses = ({ stdout }) => stdout.replace(/^(express\d false guarded 500) .*(<pre>.*?)<br>.*/gm, '$1 $2');
  expect(bare.stdout).toContain('express5 false sync 500');
  expect(responses(watched)).toBe(responses(bare));
  expect(withoutFrames(watched.stderr)).toBe(withoutFrames(bare.stderr));

  const healthy = watched.spans.filter(
    ({ kind, attributes }) => kind === 2 && attributes['url.path'] === '/api/users/7/healthy',
  );
  expect(healthy.map(({ name }) => name)).toEqual(Array(APPS.length * 2).fill('GET /api/users/:id/healthy'));
  const holder = ({ spanId }) => watched.spans.find((span) => span.spanId === spanId);
  for (const log of watched.logs) expect(holder(log)).toMatchObject({ kind: 2, status: { code: 2 }, events: [{}] });
});

test('whole stack traces gain one frame for the server, and one for each router, Koa middleware or Hono app', async () => {
  const whole = ['--stack-trace-limit=200', app('require.cjs')];
  const runs = await Promise.all([run(whole), run([...REGISTER, ...whole])]);
  // The length of an error page follows from its frames.
  const [bare, watched] = runs.map(({ stdout, stderr }) => stdout.replace(/"content-length","\d{4}"/g, '') + stderr);

  expect(watched.replace(OUR_FRAME, '')).toBe(bare);
  const names = new Set(Array.from(watched.matchAll(OUR_FRAME), ([, name]) => name.split('.').at(-1)));
  expect([...names].sort()).toEqual(['apply', 'emit', 'handle']);
  expect(watched).not.toMatch(new RegExp(`(?:${OUR_FRAME.source}){2}`));
});

test('with the capture of requests off, nothing is recorded and spans keep their routes', async () => {
  const { logs, spans } = await run([...REGISTER, app('require.cjs')], { FAULTLINE_CAPTURE: 'none' });

  expect(logs).toEqual([]);
  expect(spans.filter(({ name }) => name === 'GET /api/users/:id/sync')).toHaveLength(APPS.length * 2);
});

test('in a minified bundle, Express and Fastify need nothing, and watchApp() does it for the others', async () => {
  const outfile = join(scratchFolder(), 'bundle.cjs');
  await build({
    entryPoints: [app('require.cjs')],
    bundle: true,
    minify: true,
    platform: 'node',
    outfile,
    logLevel: 'error',
  });
  const prepare = `import { watchApp } from '${join(ROOT, 'dist/node.mjs')}'; globalThis.prepareApp = watchApp;`;
  const env = { FAULTLINE_CAPTURE: 'requests' };
  const [alone, withLine] = await Promise.all([
    run([...REGISTER, outfile], env),
    run([...REGISTER, '--import', `data:text/javascript,${prepare.replace("'/", "'file:///")}`, outfile], env),
  ]);

  expect(withLine.logs.map(summarize).sort()).toEqual(expectedFailures().sort());
  const [found, hidden] = [/^(express|fastify)/, /^(koa|hono)/].map((apps) =>
    alone.logs.map(summarize).filter((line) => apps.test(line)),
  );
  expect(found.sort()).toEqual(expectedFailures(['express5', 'express4', 'fastify']).sort());
  expect(hidden).toContain('koa-true undefined GET /api/users/*/sync answered 500');
});
