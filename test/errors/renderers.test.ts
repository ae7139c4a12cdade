// One table of secrets and awkward values, through everything that turns an error into text or data.
import { EventEmitter } from 'node:events';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { formatErrors } from '../../src/destinations/logging/winston-format.ts';
import { errorSerializer } from '../../src/destinations/pino.ts';
import { markSecrets } from '../../src/errors/normalize/secrets.ts';
import { defineError, Fault, formatError, lazy, serializeError, withParameters, wrap } from '../../src/index.ts';
import { snapshotOf } from '../../src/record/snapshot/take.ts';
import { chainAbove, thrownBy } from './kinds.ts';

// Built at run time, because the source lines of this file are exported too.
const SECRET = ['Zq8', 'x7Lm', 'P0v', 'R4t'].join('');

const withoutSource = (key, value) => (key === 'source' ? undefined : value);
const RENDERERS = {
  'console.log': (error) => inspect(wrap(error)),
  'formatError with locations': (error) => formatError(error, { style: 'locations' }) + formatError(error),
  'formatError with messages': (error) => formatError(error, { style: 'message' }) + formatError(error),
  'JSON.stringify': (error) => JSON.stringify(wrap(error)),
  'serializeError with frames': (error) => JSON.stringify(serializeError(error, { redact: true, frames: 'objects' })),
  'the snapshot': (error) => JSON.stringify(snapshotOf(error), withoutSource),
  pino: (error) => JSON.stringify(errorSerializer(wrap(error))),
  winston: (error) => JSON.stringify(formatErrors({ level: 'error', message: 'failed', error: wrap(error) })),
};

/** The ways in which data gets onto an error. */
const CARRIERS = {
  attributes: (data) => new Fault('failed', { attributes: data }),
  "a foreign error's fields": (data) => Object.assign(new Error('failed'), data),
  'the fields of a child': (data) => new AggregateError([Object.assign(new Error('failed'), data)]),
  withParameters: (data) => {
    const fail = () => {
      throw new Error('failed');
    };
    return thrownBy(() => withParameters(fail, { names: Object.keys(data) })(...Object.values(data)));
  },
};

class Options {
  password = SECRET;
}
const loop = { label: 'ring' };
loop.self = loop;
const refuse = () => {
  throw new Error('refused');
};

/** Each row has data, and a text that must remain. */
const DATA = {
  'a secret key': [{ user: { apiKey: SECRET, city: 'Oslo' } }, 'Oslo'],
  'a header pair': [{ header: ['X-Api-Key', SECRET] }, 'X-Api-Key'],
  'raw headers': [{ raw: ['Host', 'shop.test', 'Cookie', SECRET] }, 'shop.test'],
  'a labelled value': [{ input: { name: 'password', value: SECRET } }, 'password'],
  'a secret that another field repeats': [{ path: `/files/${SECRET}`, login: { token: SECRET } }, '/files/'],
  'a part of a header that is repeated': [{ echo: `got ${SECRET}`, authorization: `Bearer ${SECRET}` }, 'got'],
  'a secret in an instance that is repeated': [{ echo: `got ${SECRET}`, options: new Options() }, 'got'],
  'a lazy secret that is repeated': [{ echo: `got ${SECRET}`, token: lazy(() => SECRET) }, 'got'],
  'a Map': [{ map: new Map(Object.entries({ 'api key': SECRET, city: 'Oslo' })) }, 'Oslo'],
  Headers: [{ headers: new Headers({ cookie: SECRET, accept: 'text/csv' }) }, 'text/csv'],
  URLSearchParams: [{ search: new URLSearchParams({ token: SECRET, city: 'Oslo' }) }, 'Oslo'],
  'a URL': [{ url: new URL(`https://bot:${SECRET}@shop.test/`) }, 'shop.test'],
  'a Response': [{ response: new Response('', { status: 503 }) }, '503'],
  'a Request': [{ request: new Request(`https://shop.test/?token=${SECRET}`) }, 'shop.test'],
  'a socket': [{ socket: Object.assign(new EventEmitter(), { buffered: SECRET }) }, '[EventEmitter]'],
  bytes: [{ body: Buffer.from(SECRET) }, '[Buffer of 13 bytes]'],
  'a boxed string': [{ boxed: Object(`password=${SECRET}`) }, 'password='],
  'an error': [{ inner: new RangeError(`Bearer ${SECRET}`) }, 'RangeError: Bearer'],
  'an error that repeats its field': [
    { last: Object.assign(new Error(`no ${SECRET}`), { token: SECRET }) },
    'Error: no',
  ],
  'a bigint': [{ big: 2n ** 64n }, '18446744073709551616'],
  'an invalid date': [{ at: new Date(Number.NaN) }, 'Invalid Date'],
  'a cycle': [{ loop }, '[circular]'],
  'a toJSON that throws': [{ odd: { toJSON: refuse } }, '[unreadable]'],
  'a vast list': [{ list: new Array(2 ** 32 - 1) }, 'more items]'],
};

const Denied = defineError('denied', { message: 'the pin {pin} is wrong' });
const marked = Object.assign(new Error(`no ${SECRET}`), { iban: SECRET, short: SECRET.slice(0, 3), city: 'Oslo' });
markSecrets(marked, () => [marked.iban, marked.short]);
const login = withParameters((password) => JSON.parse(password));
const ERRORS = {
  'a message that quotes a secret argument': [thrownBy(() => login(SECRET)), 'is not valid JSON'],
  'values that a logger hid': [marked, 'Oslo'],
  'a message': [new Error(`GET https://bot:${SECRET}@db.test failed`), 'db.test'],
  'a message that repeats a field': [Object.assign(new Error(`rejected ${SECRET}`), { token: SECRET }), 'rejected'],
  "a cause that repeats a layer's field": [wrap(new Error(`no ${SECRET}`), 'saving', { secret: SECRET }), 'saving: no'],
  'a placeholder': [new Denied({ pin: SECRET }), 'the pin [redacted] is wrong'],
  'the colon of a layer': [wrap(wrap(new Error('user 42'), 'resetting password')), 'resetting password: user 42'],
  'an id': [new Fault('failed', { id: `login?token=${SECRET}` }), 'login?token='],
  'a frame': [{ message: 'x', stack: `Error: x\n    at https://cdn.test/a.js?token=${SECRET}:1:2` }, 'cdn.test'],
  'a thrown Response': [new Response('', { status: 503 }), '503'],
  'a long chain': [chainAbove(new Error('the root cause'), 5000), 'the root cause'],
  'a long chain in a child': [new AggregateError([chainAbove('the root cause', 5000)]), 'the root cause'],
};

describe.each(Object.entries(RENDERERS))('%s', (_renderer, render) => {
  const expectSafe = (error, kept, place) => {
    const text = render(error);
    expect(text, place).not.toContain(SECRET.slice(0, 3));
    expect(text, place).toContain(kept);
  };

  test.each(Object.entries(DATA))('shows %s safely', (_name, [data, kept]) => {
    for (const [place, carry] of Object.entries(CARRIERS)) expectSafe(carry(data), kept, place);
  });

  test.each(Object.entries(ERRORS))('shows %s safely', (_name, [error, kept]) => expectSafe(error, kept));
});

test('a card number is hidden in every renderer, also as a number', () => {
  const error = new Fault('failed', { attributes: { paid: 4111_1111_1111_1111 } });
  for (const render of Object.values(RENDERERS)) expect(render(error)).not.toMatch(/41{15}/);
});
