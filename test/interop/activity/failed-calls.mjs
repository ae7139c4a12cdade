// Prints the frames of this file in the error of each driver, which say where a query was made.
import Redis from 'ioredis';
import mysql from 'mysql2/promise';
import pg from 'pg';

const { POSTGRES, MYSQL, REDIS } = process.env;
const [client, pool] = [new pg.Client(POSTGRES), new pg.Pool({ connectionString: POSTGRES })];
const connection = await mysql.createConnection(MYSQL);
const io = new Redis(REDIS, { showFriendlyErrorStack: true });
await client.connect();

const calls = [
  () => client.query('SELEKT'),
  () => pool.query('SELEKT'),
  () => connection.query('SELEKT'),
  () => io.call('nope'),
];
async function loadOrder(call) {
  await call();
}
for (const call of calls) {
  await loadOrder(call).catch(({ stack }) => console.log(stack.match(/app\.mjs:\d+:\d+/g)?.join(' ')));
}
io.disconnect();
await Promise.all([client.end(), pool.end(), connection.end()]);
