import { once } from 'node:events';
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { logAttributes } from '../../../src/record/wire.ts';
import { describeForeign } from '../../../src/server/grouping/describe.ts';
import { isSameBug } from '../../../src/server/grouping/same-bug.ts';
import { candidatesOf } from '../../../src/server/occurrence/candidate.ts';
import { log } from '../../server/records.ts';
import { ROOT } from '../../support/process.ts';
import { installClients, startMysql, startPostgres, startRedis } from '../support/databases.ts';
import { startMongoFront } from '../support/mongo-front.ts';
import { freePort } from '../support/peer.ts';
import { installRelease } from '../support/release.ts';
import { run } from '../support/run.ts';

/** `sdk` marks a pair that a plain OpenTelemetry SDK cannot get right, since it sends no fields, causes or source. */
const SAME = [
  ['pg duplicate ann', 'pg duplicate bob'],
  ['pg bad number x', 'pg bad number many'],
  ['wrapped syntax', 'wrapped syntax again'],
  ['mysql duplicate 1', 'mysql duplicate 2'],
  ['redis wrong type a', 'redis wrong type b'],
  ['redis unknown x', 'redis unknown y'],
  ['mongo 11000 ann', 'mongo 11000 bob'],
  ['sequelize duplicate ann', 'sequelize duplicate bob'],
  ['axios 503 a', 'axios 503 b'],
  ['axios refused', 'axios refused elsewhere'],
  ['fetch refused', 'fetch refused elsewhere'],
  ['grpc price deadline', 'grpc price deadline again'],
  ['graphql cart 1', 'graphql cart 2'],
  ['graphql file a', 'graphql file b'],
  ['zod user email', 'zod user age'],
  ['json page', 'json words'],
];
const DIFFERENT = [
  ['pg duplicate ann', 'pg duplicate guest'],
  ['pg duplicate ann', 'pg duplicate key', 'sdk'],
  ['pg duplicate ann', 'pg null email'],
  ['pg null email', 'pg null age', 'sdk'],
  ['pg null age', 'pg check'],
  ['pg check', 'pg bad number x'],
  ['pg no table', 'pg syntax'],
  ['wrapped no table', 'wrapped syntax', 'sdk'],
  ['wrapped syntax', 'pg syntax'],
  ['mysql duplicate 1', 'mysql null'],
  ['mysql null', 'mysql no table'],
  ['mysql no table', 'mysql syntax'],
  ['redis wrong type a', 'redis not a number'],
  ['redis not a number', 'redis unknown x'],
  ['mongo 11000 ann', 'mongo 13'],
  ['mongo 13', 'mongo 121'],
  ['sequelize duplicate ann', 'sequelize duplicate key', 'sdk'],
  ['sequelize duplicate ann', 'sequelize null'],
  ['sequelize null', 'sequelize check'],
  ['knex no table', 'knex no column'],
  ['axios 503 a', 'axios 500'],
  ['axios 404', 'axios 401'],
  ['axios 500', 'axios refused'],
  ['axios refused', 'axios reset'],
  ['fetch refused', 'fetch certificate', 'sdk'],
  ['fetch refused', 'fetch reset', 'sdk'],
  ['fetch certificate', 'fetch reset', 'sdk'],
  ['fetch scheme', 'fetch refused', 'sdk'],
  ['fetch 502', 'fetch 429'],
  ['grpc price deadline', 'grpc reserve deadline'],
  ['grpc price deadline', 'grpc price unimplemented'],
  ['grpc price unimplemented', 'grpc reserve unimplemented'],
  ['graphql cart 1', 'graphql stock'],
  ['graphql cart 1', 'graphql file a'],
  ['graphql syntax', 'graphql no field'],
  ['zod user email', 'zod order'],
  ['exit 1', 'exit 127', 'sdk'],
];

const stops = [];
let now, moved, released, release;

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  stops.push(() => server.close());
  return `127.0.0.1:${server.address().port}`;
}

async function startGrpc() {
  const server = new Server();
  const bytes = (value) => value;
  server.register('/shop/Slow', () => {}, bytes, bytes, 'unary');
  stops.push(() => server.forceShutdown());
  const credentials = ServerCredentials.createInsecure();
  return new Promise((done) => server.bindAsync('127.0.0.1:0', credentials, (_, port) => done(`127.0.0.1:${port}`)));
}

async function startPeers(clients, folder) {
  const refuse = ({ documents: [{ fail, name }] = [{}] }) =>
    fail && { ok: 1, n: 0, writeErrors: [{ index: 0, code: fail, errmsg: `refused: { name: "${name}" }` }] };
  const peers = {};
  const starts = { postgres: startPostgres, mysql: startMysql, redis: startRedis };
  for (const [name, start] of Object.entries({ ...starts, mongo: () => startMongoFront(clients, refuse) })) {
    const { url, stop } = await start();
    peers[name] = url;
    stops.push(stop);
  }
  const pem = join(folder, 'self-signed.pem');
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${pem}.key`];
  await run('openssl', ['req', '-x509', ...key, '-subj', '/CN=localhost', '-out', pem]);
  const answer = ({ url, socket }, response) =>
    url === '/reset' ? socket.resetAndDestroy() : response.writeHead(Number(url.slice(1, 4))).end();
  return {
    ...peers,
    grpc: await startGrpc(),
    http: `http://${await listen(createServer(answer))}`,
    tls: `https://${await listen(createTlsServer({ cert: readFileSync(pem), key: readFileSync(`${pem}.key`) }))}`,
    closed: [`http://127.0.0.1:${await freePort()}`, `http://127.0.0.1:${await freePort()}`],
  };
}

beforeAll(async () => {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'faultline-grouping-')));
  stops.push(() => rmSync(folder, { recursive: true }));
  const clients = await installClients();
  release = await installRelease();
  const env = { CLIENTS: clients, CHECKOUT: ROOT, PEERS: JSON.stringify(await startPeers(clients, folder)) };
  const runApp = async (name, FAULTLINE, edit = (text) => text) => {
    const app = join(folder, name);
    cpSync(join(import.meta.dirname, 'app'), app, { recursive: true });
    writeFileSync(join(app, 'failures.mjs'), edit(readFileSync(join(app, 'failures.mjs'), 'utf8')));
    return JSON.parse(await run(process.execPath, [join(app, 'main.mjs')], { env: { ...env, FAULTLINE } }));
  };
  const reformat = (text) => text.replace(/^(?=(?:async )?function)/gm, '// Moved.\n\n').replace(/^ +/gm, '$&$&');
  now = await runApp('blue', ROOT);
  moved = await runApp('green', ROOT, (text) =>
    reformat(text).replaceAll("'INSERT INTO users VALUES ($1, $2, $3)'", '"INSERT INTO users VALUES ($1, $2, $3)"'),
  );
  released = await runApp('old', release);
}, 600_000);

afterAll(() => Promise.all(stops.map((stop) => stop())));

const bySdk = (name, results = now) => results[name].snapshot.fingerprint;
/** The message of a missed deadline lists timings, so release 0.1 may give it another group in each run. */
const isRepeatable = (name) => !name.includes('deadline');
const byServer = (name, results = now) => describeForeign(results[name].plain).fingerprint;
const received = ({ snapshot }) =>
  [...candidatesOf({ logs: [log({ attributes: logAttributes(snapshot) })], spans: [] }, Date.now())][0].occurrence;

test.each(SAME)('"%s" and "%s" are one group', (one, other) => {
  expect(bySdk(one)).toBe(bySdk(other));
  expect(byServer(one)).toBe(byServer(other));
  if (isRepeatable(one)) expect(isSameBug(received(now[one]), received(released[other]))).toBe(true);
});

test.each(DIFFERENT)('"%s" and "%s" are two groups', (one, other, only) => {
  expect(bySdk(one)).not.toBe(bySdk(other));
  if (only !== 'sdk') expect(byServer(one)).not.toBe(byServer(other));
});

test('every failure keeps its group when the app is moved and reformatted', () => {
  expect(Object.keys(now).length).toBeGreaterThan(60);
  for (const groupOf of [bySdk, byServer]) {
    expect(Object.keys(now).filter((name) => groupOf(name) !== groupOf(name, moved))).toEqual([]);
  }
});

test("every failure's previous fingerprint is the one that release 0.1 gives it", async () => {
  const old = await import(pathToFileURL(join(release, 'src/server/grouping/describe.ts')).href);
  for (const [name, { snapshot, plain }] of Object.entries(now).filter(([name]) => isRepeatable(name))) {
    expect([name, snapshot.previousFingerprint ?? snapshot.fingerprint]).toEqual([name, bySdk(name, released)]);
    expect([name, describeForeign(plain).previousFingerprint]).toEqual([name, old.describeForeign(plain).fingerprint]);
  }
});

test('after an upgrade each failure is the same bug as before, and those that were merged are not', () => {
  const isSame = (one, other) => isSameBug(received(moved[one]), received(released[other]));
  expect(Object.keys(now).filter((name) => isRepeatable(name) && !isSame(name, name))).toEqual([]);
  const merged = DIFFERENT.filter(
    ([one, other]) => isRepeatable(one) && bySdk(one, released) === bySdk(other, released),
  );
  expect(merged.length).toBeGreaterThan(10);
  // Release 0.1 stored nothing that tells the two gRPC callers apart.
  expect(merged.filter(([one, other]) => isSame(one, other))).toEqual([
    ['grpc price unimplemented', 'grpc reserve unimplemented'],
  ]);
});

test.each([
  ['fetch refused', 'ECONNREFUSED', 'unknown', /^Error: connect ECONNREFUSED/],
  ['fetch certificate', 'DEPTH_ZERO_SELF_SIGNED_CERT', 'unknown', /self.signed certificate/],
  ['graphql file a', 'ENOENT', 'not_found', /no such file/],
  ['pg duplicate ann', '23505', 'conflict', /duplicate key/],
  ['pg syntax', '42601', 'database', /syntax error/],
  ['mysql duplicate 1', 'ER_DUP_ENTRY', 'conflict', /Duplicate entry/],
  ['zod order', 'ZodError', 'validation', /email/],
])('"%s" is shown with the id %s and the type %s', (name, id, type, title) => {
  expect(received(now[name])).toMatchObject({ id, type, title: expect.stringMatching(title) });
});
