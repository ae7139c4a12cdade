import { expect, test } from 'vitest';
import { addressOf } from '../../../../src/server/store/clickhouse/address.ts';

test.each([
  ['http://app:secret@db:8123/otel', 'secret'],
  [' "HTTP://app:secret@db:8123/otel/" ', 'secret'],
  ['http://db:8123?database=otel&user=app&password=secret', 'secret'],
  ['http://app:p%40ss%2F@db:8123/otel', 'p@ss/'],
  ['http://app:p@ss@db:8123/otel', 'p@ss'],
  ['http://app:100%@db:8123/otel', '100%'],
])('reads %s', (url, password) => {
  expect(addressOf(url)).toEqual({ origin: 'http://db:8123', database: 'otel', username: 'app', password });
});

test("falls back on ClickHouse's own defaults", () => {
  expect(addressOf('https://db')).toEqual({
    origin: 'https://db',
    database: 'default',
    username: 'default',
    password: '',
  });
});

test.each([
  ['', /must start with http/],
  ['app:secret@db:8123', /must start with http/],
  ['tcp://app:secret@db:9000', /not the native one/],
  ['http://app:secret@db:port', /bad host or port/],
  ['http://app:12/secret@db:8123/otel', /not percent-encoded/],
  ['http://app:12#secret@db:8123/otel', /not percent-encoded/],
  ['http://app:secret@db:8123/a/b', /"a\/b" where one database name belongs/],
  ['http://app:secret@db:8123/otel?compress=lz4', /"compress"/],
])('says what is wrong with %j without showing the password', (url, message) => {
  expect(() => addressOf(url)).toThrow(message);
  expect(() => addressOf(url)).not.toThrow(/secret/);
});
