import { expect, test } from 'vitest';
import { parameterNames } from '../../src/errors/handling/parameters.ts';
import { attributesOf, formatError, framesOf, is, withParameters } from '../../src/index.ts';
import { NotFound, thrownBy } from './kinds.ts';

function login(user, password, options) {
  throw new NotFound({ given: [user, password, options].length });
}

test('an error gains the call with its redacted arguments', () => {
  const error = thrownBy(() => withParameters(login)('ada', 'hunter2', { apiKey: 'k3y', retries: 2 }));
  expect(error.message).toBe(
    'login(user="ada", password="[redacted]", options={"apiKey":"[redacted]","retries":2}): not_found',
  );
  expect(attributesOf(error, 'call.login')).toEqual({
    user: 'ada',
    password: '[redacted]',
    options: { apiKey: '[redacted]', retries: 2 },
  });
  expect(formatError(error)).not.toMatch(/hunter2|k3y/);
  expect([is(error, NotFound), framesOf(error, { own: true })[0].file]).toEqual([true, import.meta.filename]);
});

test('the function keeps its name, length, this and result', async () => {
  const holder = {
    base: 1,
    add: withParameters(function add(a, b) {
      return this.base + a + b;
    }),
  };
  expect([holder.add.name, holder.add.length, holder.add(2, 3)]).toEqual(['add', 2, 6]);
  expect(await withParameters(async (a) => a)(4)).toBe(4);
});

test('a rejection gains the call too, and names and secrets can be given', async () => {
  const send = withParameters(async (...args) => login(...args), {
    name: 'send',
    names: ['to', 'body'],
    secret: ['body', 2],
  });
  await expect(send(1n, 'text', 'more', new (class Pool {})())).rejects.toThrow(
    'send(to="1", body="[redacted]", "[redacted]", "[Pool]"): not_found',
  );
  expect(() => withParameters(login, { secret: ['pasword'] })).toThrow(
    /one of \(user, password, options\), but it is "pasword"/,
  );
});

test('a rest parameter covers all of its arguments', () => {
  const rotate = withParameters((name, ...tokens) => login(name, tokens), { name: 'rotate' });
  expect(thrownBy(() => rotate('a', 'one', 'two')).message).toBe('rotate(name="a", tokens="[redacted]"): not_found');
});

test.each([
  ['a => a', ['a']],
  ['async (a, /* b, */ c = f(1, ")"), ...d) => {}', ['a', 'c', '...d']],
  ['function* f({ a, b } = {}, [c], d = (e) => e,) {}', [undefined, undefined, 'd']],
  ['({ "odd(" (a) {} })["odd("]', ['a']],
  ['Math.max', []],
])('the parameters of %s are read', (source, names) => {
  expect(parameterNames(new Function(`return ${source}`)())).toEqual(names);
});
