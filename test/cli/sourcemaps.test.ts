import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { createApp, runNode } from '../support/process.ts';
import { runCommand, startServer } from '../support/server.ts';

const APP = `import { defineError, recordError, withSpan } from 'faultline';

const SoldOut = defineError('shop.sold_out', { message: 'sold out' });

class Prices {
  find(item) {
    if (item === 'desk') throw new RangeError('no price');
    if (item === 'lamp') throw new RangeError('no price');
    throw new SoldOut();
  }
}

function sell(item, options) {
  try {
    new Prices().find(item);
  } catch (error) {
    console.log(recordError(error, options));
  }
}

withSpan('sale', () => {
  sell('desk');
  sell('lamp');
  sell('chair');
  sell('desk', { fingerprint: 'chosen' });
});
`;

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server?.stop());

const upload = (cwd, ...flags) => runCommand(['sourcemaps', 'dist', '--url', server.url, ...flags], { cwd });

function build(cwd, entry, outfile, options = {}) {
  const defaults = { bundle: true, minify: true, sourcemap: true, platform: 'node', packages: 'external' };
  buildSync({ ...defaults, absWorkingDir: cwd, entryPoints: [entry], outfile, ...options });
}

async function errorsOf(cwd, script, env = { OTEL_EXPORTER_OTLP_ENDPOINT: server.url }) {
  const { stdout, stderr } = await runNode(['--import', 'faultline/register', script], { cwd, env });
  expect(stderr).toBe('');
  const ids = stdout.trim().split('\n');
  return vi.waitFor(() => Promise.all(ids.map((id) => server.get(`/api/events/${id}`))), { timeout: 30_000 });
}

const summary = ({ fingerprint, chain }) => {
  const { function: name, file, line, source } = chain[0].frames[0];
  return { fingerprint, name, file, line, code: source.line };
};

test('a deploy without maps gets the frames and the groups of one with maps on disk, by either protocol', async () => {
  const cwd = createApp({ 'src/app.js': APP });
  build(cwd, 'src/app.js', 'dist/app.cjs');
  const expected = (await errorsOf(cwd, 'dist/app.cjs')).map(summary);
  expect(expected[0]).toMatchObject({ name: 'Prices.find', file: join(cwd, 'src/app.js'), line: 7 });
  expect(new Set(expected.map(({ fingerprint }) => fingerprint)).size).toBe(4);

  expect(await upload(cwd, '--delete')).toMatchObject({ code: 0, stdout: `Uploaded 1 source map to ${server.url}.\n` });
  expect(existsSync(join(cwd, 'dist/app.cjs.map'))).toBe(false);
  const byOtlp = await errorsOf(cwd, 'dist/app.cjs');
  const bySentry = await errorsOf(cwd, 'dist/app.cjs', {
    SENTRY_DSN: `${server.url.replace('//', '//shop@')}/1`,
    OTEL_SDK_DISABLED: 'true',
  });
  expect([byOtlp.map(summary), bySentry.map(summary)]).toEqual([expected, expected]);
  expect(JSON.stringify([byOtlp, bySentry])).not.toContain('regroup');
  expect((await server.get('/api/groups')).groups.map(({ count }) => count)).toEqual([3, 3, 3, 3]);
});

test('every kind of script still runs as it did, still fits its map, and is changed only once', async () => {
  const source = `#!/usr/bin/env node
'use strict';
function isStrict() {
  return this === undefined;
}
console.log(require('faultline').recordError(new Error(\`strict: \${isStrict()}, é\`)));
`;
  const cwd = createApp({ 'src/tool.js': source, 'dist/plain.js': '', 'dist/node_modules/other.js': '' });
  const kinds = {
    inline: { sourcemap: 'inline', charset: 'utf8' },
    hidden: { sourcemap: 'external', sourcesContent: false },
    sections: {},
    utf16: {},
  };
  for (const [name, options] of Object.entries(kinds)) build(cwd, 'src/tool.js', `dist/${name}.js`, options);
  const rewrite = (name, change) => {
    const file = join(cwd, `dist/${name}.js.map`);
    writeFileSync(file, change(readFileSync(file, 'utf8')));
  };
  rewrite('sections', (map) => `{"version":3,"sections":[{"offset":{"line":0,"column":0},"map":${map}}]}`);
  rewrite('utf16', (map) => Buffer.from(`\ufeff${map}`, 'utf16le'));
  const scripts = () => Object.keys(kinds).map((name) => readFileSync(join(cwd, `dist/${name}.js`), 'utf8'));

  expect((await upload(cwd)).stdout).toMatch(/^Uploaded 4 source maps .* Skipped 1 script without one/);
  const injected = scripts();
  expect(await upload(cwd, '--delete')).toMatchObject({ code: 0, stderr: expect.stringContaining('is inline') });
  expect(scripts()).toEqual(injected);

  // The server has to map the inline one too, so the SDK must not find its map.
  writeFileSync(join(cwd, 'dist/inline.js'), injected[0].replace(/\/\/# sourceMappingURL.*/, ''));
  for (const name of Object.keys(kinds)) {
    const [error] = await errorsOf(cwd, `dist/${name}.js`);
    expect({ kind: name, message: error.message, ...summary(error) }).toMatchObject({
      kind: name,
      message: 'strict: true, é',
      file: join(cwd, 'src/tool.js'),
      line: 6,
      code: expect.stringContaining('recordError'),
    });
  }
});

test('a bad map is named and left alone, the others are uploaded, and none is deleted', async () => {
  const cwd = createApp({ 'src/app.js': APP, 'dist/a.js': 'run()', 'dist/a.js.map': '{"version":3,' });
  build(cwd, 'src/app.js', 'dist/b.js');
  expect(await upload(cwd, '--delete')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('Uploaded 1 source map'),
    stderr: expect.stringMatching(/a\.js: the source map is not valid: it is not JSON/),
  });
  expect([readFileSync(join(cwd, 'dist/a.js'), 'utf8'), existsSync(join(cwd, 'dist/b.js.map'))]).toEqual([
    'run()',
    true,
  ]);
});

test('a missing folder, or one without maps, is an error that says what to do', async () => {
  expect(await upload(createApp({}))).toMatchObject({ code: 2, stderr: expect.stringContaining('is not a folder') });
  expect(await upload(createApp({ 'dist/app.js': '' }))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Turn source maps on'),
  });
});
