// Real failures of real libraries. Each function is one call site; the test says which results share a group.
import { execFileSync } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';

const { CLIENTS, CHECKOUT, PEERS } = process.env;
const [client, own] = [CLIENTS, CHECKOUT].map((folder) => createRequire(`${folder}/index.js`));
const peers = JSON.parse(PEERS);

const pg = new (client('pg').Pool)({ connectionString: peers.postgres });
const mysql = client('mysql2/promise').createPool(peers.mysql);
const redis = new (client('ioredis5'))(peers.redis);
const mongo = new (client('mongodb').MongoClient)(peers.mongo);
const { Sequelize, DataTypes } = client('sequelize');
const sequelize = new Sequelize(peers.postgres, { logging: false });
const User = sequelize.define('user', { email: DataTypes.TEXT, age: DataTypes.INTEGER }, { timestamps: false });
const knex = client('knex')({ client: 'pg', connection: peers.postgres });
const [axios, grpc, { graphql, buildSchema }, { z }] = ['axios', '@grpc/grpc-js', 'graphql', 'zod'].map(own);
const rpc = new grpc.Client(peers.grpc, grpc.credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
const schema = buildSchema('type Query { cart(id: ID): Int, stock(id: ID): Int, file(id: ID): Int }');
const same = (bytes) => bytes;

async function query(sql, values) {
  await pg.query(sql, values);
}
async function addUser(email, age = 30, id = 9) {
  await pg.query('INSERT INTO users VALUES ($1, $2, $3)', [id, email, age]);
}
async function addGuest(email) {
  await pg.query('INSERT INTO users VALUES (9, $1, 30)', [email]);
}
async function queryMysql(sql) {
  await mysql.query(sql);
}
async function command(...words) {
  await redis.call(...words);
}
async function insert(document) {
  await mongo.db().collection('users').insertOne(document);
}
async function create(user) {
  await User.create({ id: 9, ...user });
}
async function select(table, column) {
  await knex(table).select(column);
}
async function get(url) {
  await axios.get(url, { proxy: false });
}
async function download(url) {
  await fetch(url);
}
async function checked(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`upstream responded with ${response.status}`);
}
function price(method, deadline) {
  return new Promise((_, reject) => {
    rpc.makeUnaryRequest(method, same, same, Buffer.alloc(0), { deadline }, reject);
  });
}
function reserve(method, deadline) {
  return new Promise((_, reject) => {
    rpc.makeUnaryRequest(method, same, same, Buffer.alloc(0), { deadline }, reject);
  });
}
async function resolve(source) {
  const rootValue = {
    cart: ({ id }) => id.items.length,
    stock: ({ id }) => id.shelf.count,
    file: ({ id }) => readFile(`/no/such/${id}`),
  };
  throw (await graphql({ schema, source, rootValue })).errors[0];
}
function parseUser(input) {
  z.object({ email: z.email(), age: z.number() }).parse(input);
}
function parseOrder(input) {
  z.object({ email: z.email(), age: z.number() }).parse(input);
}
function parseBody(text) {
  JSON.parse(text);
}
function exit(code) {
  execFileSync('sh', ['-c', `exit ${code}`]);
}
async function save(sql) {
  try {
    await query(sql);
  } catch (cause) {
    throw new Error('could not save', { cause });
  }
}

const badEmail = { email: 'x', age: 1 };
const badAge = { email: 'ann@example.com', age: 'old' };
const soon = () => Date.now() + 50;
const never = () => Date.now() + 60_000;
const { http, closed, tls } = peers;

// In a list the functions have no names, so every failure has the same callers.
export const failures = [
  ['pg duplicate ann', () => addUser('ann@example.com')],
  ['pg duplicate bob', () => addUser('bob@example.com')],
  ['pg duplicate guest', () => addGuest('ann@example.com')],
  ['pg duplicate key', () => addUser('new@example.com', 30, 1)],
  ['pg null email', () => addUser(null)],
  ['pg null age', () => addUser('new@example.com', null)],
  ['pg check', () => addUser('new@example.com', -1)],
  ['pg bad number x', () => addUser('new@example.com', 'x')],
  ['pg bad number many', () => addUser('new@example.com', 'far too many years old')],
  ['pg no table', () => query('SELECT * FROM nothing')],
  ['pg syntax', () => query('SELEC 1')],
  ['wrapped no table', () => save('SELECT * FROM nothing')],
  ['wrapped syntax', () => save('SELEC 1')],
  ['wrapped syntax again', () => save('SELECT FROM WHERE')],
  ['mysql duplicate 1', () => queryMysql('INSERT INTO users VALUES (1)')],
  ['mysql duplicate 2', () => queryMysql('INSERT INTO users VALUES (2)')],
  ['mysql null', () => queryMysql('INSERT INTO users VALUES (NULL)')],
  ['mysql no table', () => queryMysql('SELECT * FROM nothing')],
  ['mysql syntax', () => queryMysql('SELEC 1')],
  ['redis wrong type a', () => command('LPUSH', 'a', '1')],
  ['redis wrong type b', () => command('LPUSH', 'b', '2')],
  ['redis not a number', () => command('INCR', 'a')],
  ['redis unknown x', () => command('XYZ', 'one')],
  ['redis unknown y', () => command('XYZ', 'two')],
  ['mongo 11000 ann', () => insert({ fail: 11000, name: 'ann' })],
  ['mongo 11000 bob', () => insert({ fail: 11000, name: 'bob' })],
  ['mongo 13', () => insert({ fail: 13 })],
  ['mongo 121', () => insert({ fail: 121 })],
  ['sequelize duplicate ann', () => create({ email: 'ann@example.com', age: 1 })],
  ['sequelize duplicate bob', () => create({ email: 'bob@example.com', age: 1 })],
  ['sequelize duplicate key', () => create({ id: 1, email: 'new@example.com', age: 1 })],
  ['sequelize null', () => create({ age: 1 })],
  ['sequelize check', () => create({ email: 'new@example.com', age: -1 })],
  ['knex no table', () => select('nothing', 'id')],
  ['knex no column', () => select('users', 'nothing')],
  ['axios 503 a', () => get(`${http}/503?user=ann`)],
  ['axios 503 b', () => get(`${http}/503?user=bob`)],
  ['axios 500', () => get(`${http}/500`)],
  ['axios 404', () => get(`${http}/404`)],
  ['axios 401', () => get(`${http}/401`)],
  ['axios refused', () => get(closed[0])],
  ['axios refused elsewhere', () => get(closed[1])],
  ['axios reset', () => get(`${http}/reset`)],
  ['fetch refused', () => download(closed[0])],
  ['fetch refused elsewhere', () => download(closed[1])],
  ['fetch certificate', () => download(tls)],
  ['fetch reset', () => download(`${http}/reset`)],
  ['fetch scheme', () => download('gopher://127.0.0.1')],
  ['fetch 502', () => checked(`${http}/502`)],
  ['fetch 429', () => checked(`${http}/429`)],
  ['grpc price deadline', () => price('/shop/Slow', soon())],
  ['grpc price deadline again', () => price('/shop/Slow', soon() + 20)],
  ['grpc reserve deadline', () => reserve('/shop/Slow', soon())],
  ['grpc price unimplemented', () => price('/shop/Missing', never())],
  ['grpc reserve unimplemented', () => reserve('/shop/Missing', never())],
  ['graphql cart 1', () => resolve('{ cart(id: 1) }')],
  ['graphql cart 2', () => resolve('{ mine: cart(id: 2) }')],
  ['graphql stock', () => resolve('{ stock(id: 1) }')],
  ['graphql file a', () => resolve('{ file(id: "a") }')],
  ['graphql file b', () => resolve('{ file(id: "b") }')],
  ['graphql syntax', () => resolve('{ cart(')],
  ['graphql no field', () => resolve('{ nothing }')],
  ['zod user email', () => parseUser(badEmail)],
  ['zod user age', () => parseUser(badAge)],
  ['zod order', () => parseOrder(badEmail)],
  ['json page', () => parseBody('<html> is not what we asked for')],
  ['json words', () => parseBody('no such thing as that')],
  ['exit 1', () => exit(1)],
  ['exit 127', () => exit(127)],
];

export async function prepare() {
  await pg.query(`
    CREATE TABLE IF NOT EXISTS users (id int PRIMARY KEY, email text NOT NULL UNIQUE, age int NOT NULL CHECK (age > 0));
    INSERT INTO users VALUES (1, 'ann@example.com', 30), (2, 'bob@example.com', 30) ON CONFLICT DO NOTHING`);
  await mysql.query('CREATE TABLE IF NOT EXISTS users (id int PRIMARY KEY)');
  await mysql.query('INSERT IGNORE INTO users VALUES (1), (2)');
  await new Promise((ready) => rpc.waitForReady(never(), ready));
  await redis.mset('a', 'x', 'b', 'y');
}
