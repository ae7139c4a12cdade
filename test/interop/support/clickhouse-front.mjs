// ClickHouse's HTTP interface in front of chdb, which is the real engine without its network layer. It is for tests:
// it covers what @clickhouse/client and the Collector's exporter use, and only the password check is an imitation.
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

const { CHDB, DATA, PORT, CREDENTIALS } = process.env;
const require = createRequire(join(CHDB, 'node_modules/chdb/index.js'));
const { Session } = require('./index.js');
// The addon takes parameters and payloads as they are on the wire; the wrapper would escape them a second time.
const engine = require('./dist/loader.js').loadNative();
const keepsEngineUp = new Session(DATA);

const NOT_SETTINGS = /^(query|query_id|database|default_format|client_protocol_version|wait_end_of_query|param_.*)$/;
const quote = (text) => `'${text.replace(/[\\']/g, '\\$&')}'`;

async function execute(search, body) {
  const session = new Session(DATA);
  const query = (sql, format = 'TSV', ...rest) => engine.QueryAsyncConnection(session.connection, sql, format, ...rest);
  try {
    await query(`USE \`${search.get('database') ?? 'default'}\``);
    const settings = [...search].filter(([name]) => !NOT_SETTINGS.test(name));
    if (settings.length > 0) await query(`SET ${settings.map(([name, value]) => `${name} = ${quote(value)}`)}`);
    if (search.has('query') && body.length > 0) {
      await engine.InsertRawAsyncConnection(session.connection, search.get('query').trim(), body, false);
      return { output: '' };
    }
    const sql = search.get('query') ?? body.toString();
    const params = [...search].filter(([name]) => name.startsWith('param_')).map(([k, v]) => [k.slice(6), v]);
    const format = /\sFORMAT (\w+)\s*$/.exec(sql)?.[1] ?? search.get('default_format') ?? 'TSV';
    const native = format === 'Native';
    const result = await query(sql, native ? 'JSONCompact' : format, Object.fromEntries(params));
    const output = Buffer.from(result.bytes);
    return { output: native && output.length > 0 ? nativeBlock(JSON.parse(output)) : output, rows: result.rowsRead };
  } finally {
    session.close();
  }
}

/** chdb writes Native without the block header that the Go client asks for. It reads only text and one UInt32. */
function nativeBlock({ meta, data }) {
  const varint = (n) => (n < 128 ? [n] : [(n & 127) | 128, ...varint(n >>> 7)]);
  const text = (value) => [...varint(Buffer.byteLength(value)), ...Buffer.from(value)];
  const encoders = { String: text, UInt32: (n) => [...new Uint8Array(Uint32Array.of(n).buffer)] };
  const columns = meta.flatMap(({ name, type }, i) => [
    ...text(name),
    ...text(type),
    0,
    ...data.flatMap((row) => encoders[type](row[i])),
  ]);
  return Buffer.from([1, 0, 2, 255, 255, 255, 255, 0, ...varint(meta.length), ...varint(data.length), ...columns]);
}

function authorised({ authorization, 'x-clickhouse-user': user, 'x-clickhouse-key': key }) {
  return CREDENTIALS === (user ? `${user}:${key}` : Buffer.from(authorization?.slice(6) ?? '', 'base64').toString());
}

// chdb keeps bound parameters in shared state, so statements take turns.
let turn = Promise.resolve();
// By database. It stands in for system.query_log, which chdb does not keep.
const rowsRead = new Map();

// ClickHouse's own limit on a URL, which carries the parameters.
createServer({ maxHeaderSize: 1024 * 1024 }, async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
  if (pathname === '/ping') return response.end('Ok.\n');
  const database = searchParams.get('database');
  if (pathname === '/rows-read') return response.end(String(rowsRead.get(database) ?? 0));
  try {
    const received = await buffer(request);
    if (!authorised(request.headers)) {
      throw new Error('Code: 516. DB::Exception: Authentication failed. (AUTHENTICATION_FAILED)');
    }
    const body = request.headers['content-encoding'] === 'gzip' ? gunzipSync(received) : received;
    const result = turn.then(() => execute(searchParams, body));
    turn = result.catch(() => {});
    const { output, rows = 0 } = await result;
    rowsRead.set(database, (rowsRead.get(database) ?? 0) + rows);
    response.end(output);
  } catch (error) {
    response.writeHead(500, { 'X-ClickHouse-Exception-Code': /Code: (\d+)/.exec(error.message)?.[1] ?? '0' });
    response.end(error.message);
  }
}).listen(Number(PORT), '127.0.0.1');

process.once('SIGTERM', () => {
  turn = turn.then(() => {
    keepsEngineUp.close();
    process.exit();
  });
});
