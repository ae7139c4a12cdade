// Uses each driver in each of its styles. Every job fails in its last callback, so its error shows where that ran.
import { once } from 'node:events';
import { promisify } from 'node:util';
import { configure, recordError, setUser, withSpan } from 'faultline';

if (process.env.STOCK) {
  const { registerInstrumentations } = await import('@opentelemetry/instrumentation');
  const names = ['pg', 'mysql2', 'ioredis', 'redis'];
  const modules = await Promise.all(names.map((name) => import(`@opentelemetry/instrumentation-${name}`)));
  const classes = modules.map((module) => Object.entries(module).find(([name]) => name.endsWith('Instrumentation'))[1]);
  registerInstrumentations({ instrumentations: classes.map((Instrumentation) => new Instrumentation()) });
}
const { default: pg } = await import('pg');
const { default: Cursor } = await import('pg-cursor');
const { default: mysql } = await import('mysql2');
const { default: Redis } = await import('ioredis');
const { default: redis } = await import('redis');

configure({ rateLimit: false });
const { POSTGRES, MYSQL, REDIS } = process.env;
const value = ['bound', 'value'].join('-');
const pgPool = new pg.Pool({ connectionString: POSTGRES, max: 2 });
const mysqlPool = mysql.createPool({ uri: MYSQL, connectionLimit: 2 });
const io = new Redis(REDIS, { lazyConnect: true });
const pipelined = new Redis(REDIS, { enableAutoPipelining: true });
const client = await redis.createClient({ url: REDIS }).connect();
const redisPool = await redis.createClientPool?.({ url: REDIS }, { minimum: 2, maximum: 2 }).connect();
const ignore = () => {};

const styles = {
  'pg promise': (done) => pgPool.query('SELECT $1::text', [value]).then(done),
  'pg callback': (done) => pgPool.query(`SELECT '${value}'`, done),
  'pg failure': (done) => pgPool.query('SELECT $1::int', [value]).catch(done),
  'pg config': (done) =>
    pgPool.connect((_, connection, release) => connection.query({ text: 'SELECT 1', callback: () => done(release()) })),
  'pg events': (done) =>
    pgPool.connect((_, connection, release) =>
      connection.query(new pg.Query('SELECT 1')).on('end', () => done(release())),
    ),
  'pg cursor': (done) =>
    pgPool.connect((_, connection, release) => connection.query(new Cursor('SELECT 1')).read(9, () => done(release()))),
  'mysql2 promise': (done) => mysqlPool.promise().query('SELECT ?', [value]).then(done),
  'mysql2 callback': (done) => mysqlPool.execute('SELECT ?', [value], done),
  'mysql2 failure': (done) => mysqlPool.execute(`SELECT '${value}' FROM missing`, done),
  'mysql2 events': (done) => mysqlPool.query('SELECT ?', [value]).on('result', ignore).on('end', done),
  'mysql2 prepared': (done) =>
    mysqlPool.getConnection((_, connection) =>
      connection.prepare('SELECT ?', (_, statement) => statement.execute([value], () => done(connection.release()))),
    ),
  'ioredis offline': (done) => io.set(`cart:${value}`, value, done),
  'ioredis pipelined': (done) => pipelined.get(`cart:${value}`).then(done),
  'ioredis failure': (done) => io.incr(`cart:${value}`).catch(done),
  'redis promise': (done) => client.set(`cart:${value}`, value).then(done),
  'redis failure': (done) => client.incr(`cart:${value}`).catch(done),
  'redis pool': (done) => (redisPool ?? client).get(`cart:${value}`).then(done),
};
for (const [style, call] of Object.entries(styles)) {
  const job = (_, index) =>
    withSpan(`${style} ${index}`, () => {
      setUser({ id: `${style} ${index}` });
      return new Promise((resolve) => call(() => resolve(recordError(new Error(`${style} ${index}`)))));
    });
  await Promise.all(Array.from({ length: 6 }, job));
}

// A connection that one job has opened reports its later events to no job.
const [subscriber, listener] = await withSpan('opener', async () => {
  setUser({ id: 'opener' });
  const connections = [new Redis(REDIS), new pg.Client(POSTGRES)];
  await Promise.all([connections[0].subscribe('news'), connections[1].connect()]);
  await connections[1].query('LISTEN news');
  return connections;
});
const heard = [subscriber, listener].map(
  (connection, index) =>
    new Promise((resolve) =>
      connection.on(index ? 'notification' : 'message', () => resolve(recordError(new Error('event')))),
    ),
);
await Promise.all([io.publish('news', 'x'), pgPool.query('NOTIFY news'), ...heard]);

// A failure that the app does not handle stays unhandled.
for (const forget of [
  () => io.incr(`cart:${value}`),
  () => client.incr(`cart:${value}`),
  () => listener.query('SELEKT'),
]) {
  forget();
  await once(process, 'unhandledRejection');
}
console.log('all three were unhandled');

for (const connection of [io, pipelined, subscriber]) connection.disconnect();
await Promise.all([
  pgPool.end(),
  listener.end(),
  promisify(mysqlPool.end).call(mysqlPool),
  client.quit(),
  redisPool?.close(),
]);
