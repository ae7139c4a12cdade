// ClickHouse's HTTP interface in front of chdb, which is the real engine without its network layer. It is for tests:
// it covers what @clickhouse/client and the Collector's exporter use, and only the password check is an imitation.
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

const { CHDB, DATA, PORT, CREDENTIALS } = process.env;
const require = createRequire(join(CHDB, 'node_modules/chdb/index.js'));
const { Session } = require('./index.js');
// The addon takes parameters as they are on the wire; the wrapper would escape them a second time.
const engine = require('./dist/loader.js').loadNative();
const keepsEngineUp = new Session(DATA);

const PAYLOAD = `${DATA}.payload`;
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
      // Through a file, because chdb cuts some binary data short when it follows the statement.
      writeFileSync(PAYLOAD, body);
      await query(
        search.get('query').replace(/\sFORMAT \w+\s*$/, (format) => ` FROM INFILE ${quote(PAYLOAD)}${format}`),
      );
      return '';
    }
    const sql = search.get('query') ?? body.toString();
    const params = [...search].filter(([name]) => name.startsWith('param_')).map(([k, v]) => [k.slice(6), v]);
    const format = /\sFORMAT (\w+)\s*$/.exec(sql)?.[1] ?? search.get('default_format') ?? 'TSV';
    const native = format === 'Native';
    const result = await query(sql, native ? 'JSONCompact' : format, Object.fromEntries(params));
    const output = Buffer.from(result.bytes);
    return native && output.length > 0 ? nativeBlock(JSON.parse(output)) : output;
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

// ClickHouse's own limit on a URL, which carries the parameters.
createServer({ maxHeaderSize: 1024 * 1024 }, async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
  if (pathname === '/ping') return response.end('Ok.\n');
  try {
    const received = await buffer(request);
    if (!authorised(request.headers)) {
      throw new Error('Code: 516. DB::Exception: Authentication failed. (AUTHENTICATION_FAILED)');
    }
    const body = request.headers['content-encoding'] === 'gzip' ? gunzipSync(received) : received;
    const result = turn.then(() => execute(searchParams, body));
    turn = result.catch(() => {});
    response.end(await result);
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
