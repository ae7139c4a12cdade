import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isSecret } from '../../src/redaction/keys.ts';
import { redactCode, redactText } from '../../src/redaction/text.ts';

const JWT = 'eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2lnbmF0dXJl';
const marked = (text) => text.replaceAll('[redacted]', '█');

test.each([
  ['sent Bearer abc.DEF-123 today', 'sent Bearer █ today'],
  [
    'GET / HTTP/1.1\r\nAuthorization: Digest user="a", response="b"\r\nHost: x',
    'GET / HTTP/1.1\r\nAuthorization: █\r\nHost: x',
  ],
  ['Cookie: a=1; b=2\nnext', 'Cookie: █\nnext'],
  ['Basic dXNlcjpwYXNz failed', 'Basic █ failed'],
  [`jwt ${JWT} expired`, 'jwt █ expired'],
  ['postgres://app:s3cret@db:5432/shop', 'postgres://█@db:5432/shop'],
  ['redis://:p@ss@cache', 'redis://█@cache'],
  ['amqp://app:a/b#c@broker/v', 'amqp://█@broker/v'],
  ['https://x.test/a?page=2&access_token=abc&sig=def#top', 'https://x.test/a?page=2&access_token=█&sig=█#top'],
  ['https://s3.test/f?X-Amz-Signature=abc&X-Amz-Date=1', 'https://s3.test/f?X-Amz-Signature=█&X-Amz-Date=1'],
  ['user[password]=abc&x=1', 'user[password]=█&x=1'],
  ['Server=db;Password=a1!b;Database=shop', 'Server=db;Password=█;Database=shop'],
  ['{"user":"ann","password":"a \\" b","n":1}', '{"user":"ann","password":"█","n":1}'],
  ['{"body":"{\\"token\\":\\"abc\\"}"}', '{"body":"{\\"token\\":\\"█\\"}"}'],
  ["{ apiKey: 'abc', pin: 1234 }", "{ apiKey: '█', pin: █ }"],
  ['password: swordfish was refused', 'password: █ was refused'],
  ['mysql -u root --password abc --host db', 'mysql -u root --password █ --host db'],
  ['Command failed: curl -s -u admin:abc https://x.test', 'Command failed: curl -s -u █ https://x.test'],
  ["mysqldump -u root -p'a b' shop | gzip -p4", 'mysqldump -u root -p█ shop | gzip -p4'],
  ['sshpass -p abc ssh -p 22 host; redis-cli -a abc ping', 'sshpass -p █ ssh -p 22 host; redis-cli -a █ ping'],
  ['syntax error in tsquery: "ann lee"', 'syntax error in tsquery: "█"'],
  ['wrong API key: K1a2b3', 'wrong API key: █'],
  ['next=%2Fa%3Ftoken%3Dabc&x=1', 'next=%2Fa%3Ftoken%3D█&x=1'],
  ['<user>ann</user><ns:Password>a b</ns:Password>', '<user>ann</user><ns:Password>█</ns:Password>'],
  ['STRIPE_KEY=abc node app.js', 'STRIPE_KEY=█ node app.js'],
  ['invalid token: a1b2c3', 'invalid token: █'],
  ['card 4111 1111 1111 1111 123', 'card █ 123'],
  ['cards 5500-0000-0000-0004, 378282246310005.', 'cards █, █.'],
  ['to <ann.lee+x@mail.example.co.uk> and jörg@bücher.example', 'to <█> and █'],
  ['/users/ann%40example.com/orders', '/users/█/orders'],
  [`key ${'AKIA'}ABCDEFGHIJKLMNOP and ${'ghp'}_abcdefghijklmnop0123`, 'key █ and █'],
  [`-----BEGIN RSA ${'PRIVATE'} KEY-----\nabc\n-----END RSA PRIVATE KEY----- bad`, '█ bad'],
])('it hides the secret in %j', (text, expected) => {
  expect(marked(redactText(text))).toBe(expected);
});

test.each([
  'Bearer token is missing',
  'docker run -u node:node -p 80:80 app && mkdir -p out && mysql -p shop',
  'duplicate key: 42 in cacheKey=7',
  'usage: login <password> --token --verbose',
  'Basic authentication is required',
  'refreshing token: connection refused',
  "Unexpected token '}' at position 4",
  'max_tokens=4096 author=ann',
  'order 4111111111111112 at 1797727923558',
  'trace 4bf92f3577b34da6a3ce929d0e0e4736 took 0.4111111111111111 s',
  '/app/node_modules/.pnpm/express@5.3.0/index.js and logo@2x.png and @scope/name',
  'http://127.0.0.1:8080/@vite/client',
  '    at verifyToken (/srv/auth/password.js:4:9)',
])('it leaves %j alone', (text) => {
  expect(redactText(text)).toBe(text);
});

test.each([
  ["const password: string = 'abc';", "const password: string = '█';"],
  ['if (token === "abc") fail();', 'if (token === "█") fail();'],
  ["const key = process.env.API_KEY ?? 'abc';", "const key = process.env.API_KEY ?? '█';"],
  ["res.setHeader('Set-Cookie', 'id=abc');", "res.setHeader('Set-Cookie', '█');"],
  ["throw new Error('bad password=abc here');", "throw new Error('bad password=█ here');"],
  ['connect({ "password": "abc", pin: 1234 });', 'connect({ "password": "█", pin: █ });'],
  ['const token = await getToken(user);', 'const token = await getToken(user);'],
  ["log('token: ' + token);", "log('token: ' + token);"],
])('in source, %j becomes %j', (line, expected) => {
  expect(marked(redactCode(line))).toBe(expected);
});

test('keys are judged by their words', () => {
  const secret = [
    'password',
    'newPassword2',
    'DB_PASS',
    'accessToken',
    'x-api-key',
    'Set-Cookie',
    'client_secret',
    'cvv',
  ];
  const plain = ['author', 'tokenType', 'bypass', 'shipping', 'secretName', 'key', 'passenger', 'compass'];
  expect([...secret, ...plain].filter((key) => isSecret(key, 'value'))).toEqual(secret);
  expect([isSecret('hasToken', true), isSecret('maxTokens', 9), isSecret('pin', 9)]).toEqual([false, false, true]);
});

test('a secret is hidden whatever words stand around it, and a second pass changes nothing', () => {
  const forms = [
    (secret) => `Bearer ${secret}`,
    (secret) => `https://user:${secret}@host.test/`,
    (secret) => `https://host.test/?a=1&api_key=${secret}`,
    (secret) => JSON.stringify({ password: secret }),
    (secret) => JSON.stringify(JSON.stringify({ token: secret })),
    (secret) => `Cookie: a=1; id=${secret}`,
    (secret) => `${secret}@example.com`,
    (secret) => `eyJhbGciOiJ9.${secret}.${secret}`,
  ];
  const around = fc.string({ maxLength: 30 });
  fc.assert(
    fc.property(
      around,
      fc.constantFrom(...forms),
      fc.stringMatching(/^[A-Za-z\d]{10,30}$/),
      around,
      (a, form, tail, b) => {
        const secret = `Q7${tail}`;
        const clean = redactText(`${a} ${form(secret)} ${b}`);
        expect(clean).not.toContain(secret);
        expect(redactText(clean)).toBe(clean);
      },
    ),
    { seed: 20261220, numRuns: 2000 },
  );
});

// Quadratic work on a million characters would run for hours, and so into the test's time limit.
test.each([
  'a',
  'a@',
  'a.',
  '://',
  '://a:',
  'eyJ',
  '4',
  'token=',
  'token:"\\',
  'token=,',
  'bearer ',
  '\\',
  ' ',
  'cookie:="',
])('a long run of %j is no trap', (unit) => {
  expect(redactText(`x: @ pass=${unit.repeat(1e6 / unit.length)}! token${unit.repeat(1e6 / unit.length)}`)).toMatch(
    /^x: @/,
  );
});
