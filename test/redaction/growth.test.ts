import fc from 'fast-check';
import { expect, test } from 'vitest';
import { errorFormat } from '../../src/destinations/winston.ts';
import { Fault } from '../../src/index.ts';
import { sqlShape } from '../../src/redaction/sql.ts';
import { redactCode, redactText } from '../../src/redaction/text.ts';

/** What starts a match of each pattern. */
const OPENERS = [
  ...[
    'password=a',
    'token: ',
    'token="',
    'token=\\"',
    'token=[',
    'cookie: ',
    '<token>',
    '--token ',
    "'token=`",
    'auth: Token ',
  ],
  ...[
    '-----BEGIN PRIVATE KEY-----',
    '://',
    '://a:',
    '?key=',
    'bearer ',
    'basic ',
    'eyJ',
    'sk-',
    '4111 1111 ',
    'a@',
    '%40',
  ],
  ...['/aaaaaaaaaaaaaaa1', '/services/T1/B1/', '/triggers/T1234567/', '/bot1:', '/token/', '/IncomingWebhook/'],
  ...[
    'Key (',
    'Key (a)=(',
    'Failing row contains (',
    'invalid input syntax for a: "',
    'at or near "1',
    'value "',
    'Token "',
  ],
  ...['COPY a, line 1: ', "parameter $1 = '", "Duplicate entry '", "Incorrect a value: '", "syntax to use near '"],
  ...[
    'duplicate key value is (',
    "Truncated value: '",
    'dup key: { ',
    'Cast to a failed for value ',
    'Path `a` (',
    '\nparams: a',
  ],
  ...[
    'Invalid `a` invocation\n ',
    'insert into a (',
    'update a set b=',
    'select a from b where ',
    'select ',
    'create user a with ',
  ],
  ...['curl -u ', 'mysql -p', "redis-cli -a '", ' -p', ' in tsquery: "'],
  ...['$a$', '/*', '\n    at '],
];
const FILLERS = [...',;)}]"\'`\\/ \n.:=@$(-_aA1', '\\"', "\\'", "''", 'a ', '1 ', ': 1', '="', '".', '%40', 'aA1'];
const SIZE = 4000;

/** CPU time, which a busy machine does not stretch. The least of three runs leaves out compilation and collection. */
function cost(redact, text) {
  const runs = [0, 1, 2].map(() => {
    const start = process.cpuUsage();
    redact(text);
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000;
  });
  return Math.min(...runs);
}

/** At ten times the size, linear work costs ten times as much and quadratic work a hundred times. */
function expectLinear(redact, textOf) {
  const large = cost(redact, textOf(10 * SIZE));
  expect(large, JSON.stringify(textOf(40))).toBeLessThan(40 * cost(redact, textOf(SIZE)) + 15);
}

const everyRule = (text) => [redactText(text), redactCode(text), sqlShape(text)];
const fill = (unit, size) => unit.repeat(size / unit.length);

test.each(OPENERS)('redaction grows linearly after %j', (opener) => {
  expectLinear(everyRule, (size) => fill(opener, size));
  const unit = fc
    .array(fc.constantFrom(...FILLERS, opener), { minLength: 1, maxLength: 2 })
    .map((parts) => parts.join(''));
  const property = fc.property(unit, fc.constantFrom(...FILLERS, '!'), (repeated, end) =>
    expectLinear(everyRule, (size) => opener + fill(repeated, size) + end),
  );
  fc.assert(property, { seed: 20261220 + OPENERS.indexOf(opener), numRuns: 3, endOnFailure: true });
});

test('a password followed by commas blocks neither JSON.stringify nor a logger', () => {
  const render = (message) => [
    JSON.stringify(new Fault(message)),
    errorFormat().transform({ level: 'error', message, error: new Error('x') }),
  ];
  expectLinear(render, (size) => `password=a${fill(',', size)}!`);
});

test.each(['password=a,', 'password=a', 'token="a', 'token=\\"a', 'cookie: a'])(
  'a value of 10 MB after %j is hidden',
  (start) => {
    expect(redactText(`${start}${start.at(-1).repeat(1e7)}!`)).toMatch(/^.{1,10}\[redacted\].{0,2}$/);
  },
);
