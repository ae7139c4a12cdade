import { randomBytes, randomUUID } from 'node:crypto';
import { deflateRawSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { packArtifact } from '../../../src/server/source-maps/artifact.ts';
import { runCommand, startServer } from '../../support/server.ts';
import { sendEvent } from '../sentry/events.ts';
import { archiveOf, eventOf, minified, sha1, zipOf } from './builds.ts';

const MIB = 1024 * 1024;
const ORGANIZATION = '/api/0/organizations/shop';

let server: Awaited<ReturnType<typeof startServer>>;
let key: string;
beforeAll(async () => {
  server = await startServer({ env: { FAULTLINE_INGEST_TOKEN: 'sender', FAULTLINE_READ_TOKEN: 'reader' } });
  key = new URL((await runCommand(['keys', 'add', 'web', '--data', server.data])).stdout.trim()).username;
});
afterAll(() => server?.stop());

async function call(method, path, body?, token = 'sender') {
  const response = await fetch(server.url + path, { method, body, headers: { authorization: `Bearer ${token}` } });
  return { status: response.status, ...(await response.json()) };
}

function sendChunk(chunk, name = sha1(chunk)) {
  const form = new FormData();
  form.append('file', new Blob([chunk]), name);
  return call('POST', `${ORGANIZATION}/chunk-upload/`, form);
}

const assemble = (checksum, chunks) =>
  call('POST', `${ORGANIZATION}/artifactbundle/assemble/`, JSON.stringify({ checksum, chunks }));

async function sendArchive(archive) {
  await sendChunk(archive);
  return assemble(sha1(archive), [sha1(archive)]);
}

const put = async (build) => call('PUT', `/api/sourcemaps/${build.debugId}`, await packArtifact(build));

async function report(build, fields = {}) {
  const { id } = await (await sendEvent(server, eventOf(build, fields), { key })).json();
  return server.get(`/api/events/${id}`);
}

const throwSite = ({ chain }) => chain[0].frames[0];

test('an archive in several chunks is assembled once all have come, and its maps apply at once', async () => {
  const build = minified();
  const archive = archiveOf({ ...minified(), script: randomBytes(3 * MIB) }, build);
  const chunks = [archive.subarray(0, 2 * MIB), archive.subarray(2 * MIB)];
  const ask = () => assemble(sha1(archive), chunks.map(sha1));
  await sendChunk(chunks[0]);
  expect(await ask()).toMatchObject({ state: 'not_found', missingChunks: [sha1(chunks[1])] });
  await sendChunk(chunks[1]);
  expect([await ask(), await ask()]).toMatchObject([{ state: 'ok' }, { state: 'ok' }]);

  const error = await report(build, { logger: 'checkout' });
  expect(throwSite(error)).toEqual({
    function: 'findPrice',
    file: 'src/prices.js',
    line: 3,
    column: 9,
    inApp: true,
    source: {
      before: ['function findPrice(item) {', "  const apiKey = '[redacted]';"],
      line: '  throw new RangeError(item + apiKey.length);',
      after: ['}', 'globalThis.prices = [findPrice];', "findPrice('desk');"],
    },
  });
  expect(error).toMatchObject({ untrusted: true, attributes: { 'otel.scope.name': 'checkout' } });
});

test.for([
  ['an inline map', () => ({ ...minified({ sourcemap: 'inline' }), map: undefined })],
  ['a map without its script', () => minified(), { script: undefined }],
  ["webpack's source names", () => minified({ sourcefile: 'webpack://shop/./src/prices.js' })],
])('an archive may have %s', async ([, make, changes]) => {
  const build = make();
  expect(await sendArchive(archiveOf({ ...build, ...changes }))).toMatchObject({ state: 'ok' });
  expect(throwSite(await report(build))).toMatchObject({ function: 'findPrice', file: 'src/prices.js', line: 3 });
});

test('an error that comes before its map stays as it came, and later ones get the readable group', async () => {
  const build = minified();
  const early = await report(build);
  expect(server.output.stderr).toContain(`no source map has the debug id ${build.debugId}`);
  await put(build);
  const late = await report(build);

  expect(throwSite(late).file).toBe('src/prices.js');
  expect(late.fingerprint).not.toBe(early.fingerprint);
  expect(throwSite(await server.get(`/api/events/${early.eventId}`))).toMatchObject({
    file: 'https://shop.example/assets/app.js',
    debugId: build.debugId,
  });
});

test('a chosen fingerprint stays when the frames are mapped', async () => {
  const build = minified();
  const early = await report(build, { fingerprint: ['prices'] });
  await put(build);
  const late = await report(build, { fingerprint: ['prices'] });
  expect([throwSite(late).line, late.fingerprint]).toEqual([3, early.fingerprint]);
});

test('a map never makes the server read its own files, and a second upload replaces the first', async () => {
  const build = minified();
  await put(build);
  expect(throwSite(await report(build)).source).toBeDefined();
  const map = { ...JSON.parse(build.map), sources: [import.meta.filename], sourcesContent: undefined };
  await put({ ...build, map: Buffer.from(JSON.stringify(map)) });
  expect(throwSite(await report(build))).toEqual({
    function: 'findPrice',
    file: import.meta.filename,
    line: 3,
    column: 9,
    inApp: true,
  });
});

test('only the ingest token uploads, and no token gets a map back', async () => {
  const build = minified();
  const path = `/api/sourcemaps/${build.debugId}`;
  for (const token of [key, 'reader', '']) {
    for (const [method, route] of [
      ['PUT', path],
      ['POST', `${ORGANIZATION}/chunk-upload/`],
      ['POST', `${ORGANIZATION}/artifactbundle/assemble/`],
    ]) {
      expect(await call(method, `${route}?sentry_key=${key}`, '{}', token)).toMatchObject({ status: 401 });
    }
  }
  expect(await put(build)).toMatchObject({ status: 200 });
  for (const token of ['sender', 'reader']) expect(await call('GET', path, null, token)).toMatchObject({ status: 401 });
});

test('hostile archives and maps are refused with the reason, and errors are still mapped afterwards', async () => {
  const zeros = Buffer.alloc(80 * MIB);
  const deflated = deflateRawSync(zeros, { level: 1 });
  const withMap = (fields) => archiveOf({ map: JSON.stringify({ sources: [], mappings: '', ...fields }) });
  const section = (line, map) => ({ sections: [{ offset: { line, column: 0 }, map }] });
  const large = { map: { deflated: Buffer.alloc(1), size: 32 * MIB } };
  const cases = [
    [Buffer.from('not a zip file'), 400, /not a zip file/],
    [zipOf({ 'app.js': '' }), 400, /no manifest\.json/],
    [zipOf({ 'manifest.json': { deflated, size: zeros.length } }), 413, /manifest\.json is larger/],
    [archiveOf({ map: { deflated, size: zeros.length } }), 413, /0\.js\.map: .* 32 MiB/],
    [archiveOf({ map: { deflated, size: 100 } }), 400, /does not unpack to the 100 bytes/],
    [archiveOf(...Array(40).fill(large)), 413, /may unpack to 1024 MiB/],
    [archiveOf({ script: 'run()' }), 400, /has no source map/],
    [archiveOf({ map: '<html>' }), 400, /0\.js\.map: the source map is not valid: it is not JSON/],
    [archiveOf({ map: `[${'[],'.repeat(2 * MIB)}[]]` }), 413, /too many/],
    [withMap({ mappings: ';'.repeat(5_000_000) }), 413, /segments and lines/],
    [withMap(section(2 ** 40, { sources: [], mappings: 'A' })), 413, /segments and lines/],
    [withMap(section(0, '{"mappings":""}')), 400, /not a JSON object/],
    [withMap({ sourcesContent: [{}] }), 400, /"sourcesContent"/],
  ];
  for (const [archive, status, reason] of cases) {
    expect(await sendArchive(archive)).toMatchObject({ status, detail: expect.stringMatching(reason) });
  }
  const path = `/api/sourcemaps/${randomUUID()}`;
  expect([
    await call('PUT', path, gzipSync(zeros, { level: 1 })),
    await call('PUT', path, 'plain text'),
    await call('PUT', '/api/sourcemaps/app.js', ''),
    await sendChunk(Buffer.from('one'), sha1('another')),
    await sendChunk(Buffer.alloc(2 * MIB + 1)),
    await assemble(sha1(''), Array(65).fill(sha1(''))),
    await assemble('../x', []),
  ]).toMatchObject([413, 400, 400, 400, 413, 413, 400].map((status) => ({ status })));

  const build = minified();
  await put(build);
  expect(throwSite(await report(build)).line).toBe(3);
});
