// Makes real clients fail against real servers. Each case gives the texts that must remain, and the call that fails.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { installClients, startMysql, startPostgres, startRedis } from '../support/databases.ts';
import { startMongoFront } from '../support/mongo-front.ts';
import { installPrisma } from './prisma.ts';

// Built at run time, because source lines are exported too. No rule knows these values by their shape.
export const MARK = ['zq', 'mark'].join('');
export const NUMBER = 7_391 * 1000 + 826;
const [TAKEN, ROW, WRONG] = ['taken', "row's (a, b)", 'password'].map((word) => `${MARK}-${word}-${MARK}`);
const TOKEN = `A1${MARK}B2c3D4e5F6g7H8i9`;
const person = { login: TAKEN, name: ROW, age: NUMBER };
const TABLE = `create table people (id serial primary key, login varchar(99) not null, name varchar(99) not null,
  note text, age int, constraint people_login_key unique (login))`;
const INSERT = 'insert into people (login, name, age) values';

/** `after` takes each clean-up. */
export async function startCases(after) {
  const clients = await installClients();
  const require = createRequire(join(clients, 'index.js'));
  const start = async (starting) => {
    const server = await starting;
    after(server.stop);
    return server.url;
  };
  const [postgres, mysql] = [await start(startPostgres()), await start(startMysql())];
  return {
    ...(await sqlDrivers(require, postgres, mysql, after)),
    ...(await orms(require, 'postgres', postgres, after)),
    ...(await orms(require, 'mysql', mysql, after)),
    ...(await prisma(postgres, after)),
    ...(await redis(require, await start(startRedis()), after)),
    ...mongo(require, await start(startMongoFront(clients, mongoAnswer)), after),
    ...(await http(require, after)),
  };
}

const withWrongPassword = (url) => Object.assign(new URL(url), { password: WRONG }).href;

async function sqlDrivers(require, postgres, mysql, after) {
  const { Client } = require('pg');
  const { createConnection } = require('mysql2/promise');
  const [pg, my] = [await new Client(postgres).connect(), await createConnection(mysql)];
  for (const client of [pg, my]) {
    after(() => client.end());
    await client.query(TABLE);
    await client.query(`${INSERT} ('${TAKEN}', 'a', 1)`);
  }
  await pg.query('create table pets (owner varchar(99) references people (login))');
  const viaPg = (...values) => pg.query(`${INSERT} ($1, $2, $3)`, values);
  const viaMysql = (...values) => my.query(`${INSERT} (?, ?, ?)`, values);
  return {
    'pg, unique': [['23505', 'people_login_key', 'Key (login)'], () => viaPg(TAKEN, ROW, NUMBER)],
    'pg, not null': [['23502', 'people', 'name', 'not-null'], () => viaPg(ROW, null, NUMBER)],
    'pg, foreign key': [['23503', 'pets_owner_fkey'], () => pg.query('insert into pets values ($1)', [ROW])],
    'pg, wrong type': [['22P02', 'type integer'], () => viaPg('b', 'b', `"${ROW}" and\n${ROW}`)],
    'pg, out of range': [['22003', 'type integer'], () => viaPg('b', 'b', `${NUMBER}${NUMBER}`)],
    'pg, bad JSON': [['22P02', 'type json'], () => pg.query('select $1::jsonb', [`{"a": "${ROW}", "b": ${MARK}}`])],
    'pg, bad array': [['22P02', 'malformed array'], () => pg.query('select $1::int[]', [ROW])],
    'pg, bad date': [['22007', 'type date'], () => pg.query('select $1::date', [ROW])],
    'pg, a rare message': [['22023', 'not recognized'], () => pg.query('select now() at time zone $1', [TAKEN])],
    'pg, syntax': [['42601', 'syntax error'], () => pg.query(`select 1 '${TAKEN}'`)],
    'pg, open quote': [['42601', 'unterminated'], () => pg.query(`select '${TAKEN}`)],
    'pg, in a function': [
      ['23505', 'insert into people', 'line 1'],
      () => pg.query(`do $$ begin ${INSERT} ('${TAKEN}', 'b', ${NUMBER}); end $$`),
    ],
    'pg, password': [['28P01', 'authentication failed'], () => new Client(withWrongPassword(postgres)).connect()],
    'mysql2, unique': [['ER_DUP_ENTRY', 'people_login_key', `${INSERT} (?, ?, ?)`], () => viaMysql(TAKEN, ROW, NUMBER)],
    'mysql2, not null': [['ER_BAD_NULL_ERROR', "Column 'name'"], () => viaMysql(ROW, null, NUMBER)],
    'mysql2, wrong type': [['Incorrect integer value', '`age`'], () => viaMysql('b', 'b', ROW)],
    'mysql2, prepared': [['ER_DUP_ENTRY'], () => my.execute(`${INSERT} (?, ?, ?)`, [TAKEN, ROW, NUMBER])],
    'mysql2, syntax': [['ER_PARSE_ERROR', 'at line 1'], () => my.query('select from x where a = ?, ?', [ROW, NUMBER])],
    'mysql2, password': [['ER_ACCESS_DENIED_ERROR'], () => createConnection(withWrongPassword(mysql))],
  };
}

async function orms(require, dialect, url, after) {
  const isPostgres = dialect === 'postgres';
  const knex = require('knex')({ client: isPostgres ? 'pg' : 'mysql2', connection: url });
  const { Sequelize, DataTypes } = require('sequelize');
  const sequelize = new Sequelize(url, { logging: false });
  const columns = { login: DataTypes.STRING, name: DataTypes.STRING, age: DataTypes.INTEGER };
  const note = { type: DataTypes.STRING, validate: { isInt: true } };
  const People = sequelize.define('people', { ...columns, note }, { timestamps: false, tableName: 'people' });
  const typeorm = await new (require('typeorm').DataSource)({ type: dialect, url }).initialize();
  const drizzle = require(`drizzle-orm/${isPostgres ? 'node-postgres' : 'mysql2'}`).drizzle(url);
  const { sql } = require('drizzle-orm');
  after(() => Promise.all([knex.destroy(), sequelize.close(), typeorm.destroy(), drizzle.$client.end()]));
  const unique = ['people_login_key', 'insert into'];
  const cases = {
    'Knex, unique': [unique, () => knex('people').insert(person)],
    'Knex, select': [['select * from', 'nope'], () => knex('people').where({ nope: ROW }).whereIn('age', [NUMBER, 1])],
    'Knex, update': [['update', 'nope'], () => knex('people').update({ nope: ROW }).where('age', '>', NUMBER)],
    'Sequelize, unique': [unique, () => People.create(person)],
    'Sequelize, bulk': [unique, () => People.bulkCreate([person])],
    'Sequelize, select': [['nope', 'select'], () => People.findAll({ where: { nope: ROW, age: NUMBER } })],
    'Sequelize, validation': [['isInt', 'note'], () => People.create({ ...person, note: ROW })],
    'TypeORM, unique': [unique, () => typeorm.createQueryBuilder().insert().into('people').values(person).execute()],
    'Drizzle, unique': [unique, () => drizzle.execute(sql`${sql.raw(INSERT)} (${TAKEN}, ${`a\n${ROW}`}, ${NUMBER})`)],
  };
  return Object.fromEntries(Object.entries(cases).map(([name, each]) => [`${name}, on ${dialect}`, each]));
}

async function prisma(connectionString, after) {
  const require = createRequire(join(await installPrisma(), 'index.js'));
  const adapter = new (require('@prisma/adapter-pg').PrismaPg)({ connectionString });
  const client = new (require('@prisma/client').PrismaClient)({ adapter });
  after(() => client.$disconnect());
  return {
    'Prisma, unique': [['P2002', 'people_login_key'], () => client.people.create({ data: person })],
    'Prisma, validation': [['`name` is missing'], () => client.people.create({ data: { login: ROW, age: NUMBER } })],
    'Prisma, raw not null': [['P2010', '23502'], () => client.$executeRaw`insert into people (login) values (${ROW})`],
    'Prisma, raw wrong type': [['22P02'], () => client.$queryRaw`select * from people where age = ${ROW}`],
  };
}

async function redis(require, url, after) {
  const [Redis, { createClient }] = [require('ioredis5'), require('redis5')];
  const [io, node] = [new Redis(url), await createClient({ url }).connect()];
  after(() => Promise.all([io.quit(), node.quit()]));
  await io.set('text', 'a');
  const refusedLogin = async () => {
    const client = new Redis(withWrongPassword(url));
    const [error] = await once(client, 'error');
    client.disconnect();
    throw error;
  };
  const socket = { reconnectStrategy: false };
  return {
    'ioredis, password': [['WRONGPASS', 'auth'], refusedLogin],
    'ioredis, wrong type': [['WRONGTYPE', 'hset'], () => io.hset('text', 'field', ROW)],
    'ioredis, unknown command': [["unknown command 'nope'"], () => io.call('nope', TAKEN, ROW)],
    'ioredis, transaction': [['EXECABORT'], () => io.multi().set('a', ROW).call('get', ROW, ROW).exec()],
    'node-redis, password': [['WRONGPASS'], () => createClient({ url: withWrongPassword(url), socket }).connect()],
    'node-redis, unknown command': [["unknown command 'nope'"], () => node.sendCommand(['nope', ROW])],
    'node-redis, transaction': [['failed'], () => node.multi().set('b', ROW).get('b').hSet('b', 'c', ROW).exec()],
  };
}

/** What MongoDB answers for a duplicate key, and for a document that fails the collection's schema. */
function mongoAnswer({ insert, documents: [{ login }] = [{ login: TAKEN }] }) {
  const errmsg = `E11000 duplicate key error collection: app.people index: login_1 dup key: { login: "${login}" }`;
  const duplicate = { code: 11000, errmsg, keyPattern: { login: 1 }, keyValue: { login } };
  const rule = {
    operatorName: '$eq',
    specifiedAs: { login: 'a' },
    reason: 'comparison failed',
    consideredValue: login,
  };
  const invalid = {
    code: 121,
    errmsg: 'Document failed validation',
    errInfo: { failingDocumentId: login, details: rule },
  };
  return insert && { ok: 1, n: 0, writeErrors: [{ index: 0, ...(insert === 'people' ? duplicate : invalid) }] };
}

function mongo(require, url, after) {
  const client = new (require('mongodb').MongoClient)(url);
  after(() => client.close());
  const [people, checked] = ['people', 'checked'].map((name) => client.db().collection(name));
  return {
    'mongodb, unique': [['11000', 'app.people', 'login_1'], () => people.insertOne({ ...person })],
    'mongodb, bulk': [['11000', 'login_1'], () => people.insertMany([{ ...person, _id: ROW }])],
    'mongodb, validation': [['121', 'comparison failed'], () => checked.insertOne({ ...person })],
  };
}

async function http(require, after) {
  const server = createServer((request, response) => {
    const { authorization, 'x-amz-security-token': token } = request.headers;
    const id = /Credential=(\w+)/.exec(authorization)?.[1];
    const signed = `<CanonicalRequest>PUT\nx-amz-security-token:${token}\n</CanonicalRequest>`;
    const s3 = `<Code>SignatureDoesNotMatch</Code><Message>No match</Message><AWSAccessKeyId>${id}</AWSAccessKeyId>`;
    const provided = `<SignatureProvided>${MARK}</SignatureProvided><CanonicalRequestBytes>${MARK}</CanonicalRequestBytes>`;
    request.resume();
    response.writeHead(403, { 'set-cookie': `id=${WRONG}` });
    response.end(id ? `<Error>${s3}${signed}${provided}</Error>` : 'refused');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  after(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${server.address().port}`;
  const url = `${origin}/services/T01ABCDE2FG/B03HIJKL4MN/${TOKEN}?AWSAccessKeyId=${MARK}&Signature=${MARK}`;
  const headers = { authorization: `Bearer ${WRONG}`, 'x-api-key': `${MARK}1` };
  const gotFile = join(require.resolve.paths('got')[0], 'got/dist/source/index.js');
  const { got } = await import(/* @vite-ignore */ pathToFileURL(gotFile).href);
  const { Agent, interceptors, request } = require('undici');
  const dispatcher = new Agent().compose(interceptors.responseError());
  const { S3Client, PutObjectCommand } = require('@aws-sdk/client-s3');
  const credentials = { accessKeyId: `${MARK}id`, secretAccessKey: WRONG, sessionToken: `${MARK}-session` };
  const s3 = new S3Client({
    endpoint: origin,
    region: 'eu-west-1',
    credentials,
    defaultsMode: 'standard',
    forcePathStyle: true,
  });
  const put = new PutObjectCommand({ Bucket: 'files', Key: 'a', Body: ROW });
  return {
    got: [['403', '/services/'], () => got.post(url, { headers, json: { password: WRONG } })],
    'got, a password in the URL': [['403'], () => got(withWrongPassword(origin), { retry: { limit: 0 } })],
    undici: [['403'], () => request(url, { headers, dispatcher })],
    'fetch, a password in the URL': [['includes credentials', '/services/'], () => fetch(withWrongPassword(url))],
    'fetch, a relative URL': [['ERR_INVALID_URL', '/services/'], () => fetch(url.slice(origin.length))],
    'the AWS SDK': [['SignatureDoesNotMatch', '403'], () => s3.send(put)],
  };
}
