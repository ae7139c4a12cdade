import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { snapshotOf } from '../../../src/record/snapshot/take.ts';
import { describeForeign } from '../../../src/server/grouping/describe.ts';

// Printed by CPython 3.11, OpenJDK 17, Go 1.26, Ruby 3.1, .NET Core 3.1, Mono 6.8 and Node 20. Only folders were renamed.
const stack = (name) => readFileSync(new URL(`stacks/${name}.txt`, import.meta.url), 'utf8');
const framesOf = (stacktrace) => describeForeign({ stacktrace }).errors[0].frames;

/** Each error as "parent relation id: first in-app function". */
const outline = (stacktrace) =>
  describeForeign({ stacktrace }).errors.map(({ parent, relation, id, frames }) => {
    const site = frames.find((frame) => frame.inApp)?.function ?? '-';
    return `${relation ? `${parent} ${relation} ` : ''}${id}: ${site}`;
  });

const DOTNET_AGGREGATE = [
  'System.AggregateException: Acme.Shop.Orders.Main',
  '0 child System.InvalidOperationException: Acme.Shop.Orders.LoadAsync',
  '1 cause System.FormatException: Acme.Shop.Orders.<Parse>m__0',
  '0 child System.TimeoutException: Acme.Shop.Orders.PayAsync',
];
const TREES = {
  'python-cause': ['shop.orders.OrderError: load', '0 cause json.decoder.JSONDecodeError: load'],
  'python-context': ['ZeroDivisionError: cleanup', '0 previous KeyError: cleanup'],
  'python-syntax': ['SyntaxError: -'],
  'python-group': [
    'RuntimeError: wrapped',
    '0 cause ExceptionGroup: many',
    '1 child shop.orders.OrderError: load',
    '2 cause json.decoder.JSONDecodeError: load',
    '1 child ExceptionGroup: many',
    '4 child ValueError: <lambda>',
    '4 child TimeoutError: -',
  ],
  'java-cause': [
    'java.lang.RuntimeException: com.acme.shop.Orders.load',
    '0 cause java.lang.NumberFormatException: com.acme.shop.Orders.lambda$parse$0',
    '0 child java.lang.IllegalStateException: com.acme.shop.Orders$Tx.close',
    '2 cause java.io.IOException: com.acme.shop.Orders$Tx.close',
  ],
  'java-cycle': [
    'java.lang.RuntimeException: com.acme.shop.Orders.cycle',
    '0 cause java.lang.IllegalStateException: com.acme.shop.Orders.cycle',
  ],
  'go-panic': ['panic: main.(*Cart).Item'],
  'go-recovered': ['Error: main.(*Cart).Item'],
  'ruby-cause': ['Shop::OrderError: rescue in load', '0 cause JSON::ParserError: block in load'],
  'dotnet-cause': [
    'System.InvalidOperationException: Acme.Shop.Orders.LoadAsync',
    '0 cause System.FormatException: Acme.Shop.Orders.<Parse>m__0',
  ],
  'dotnet-aggregate': DOTNET_AGGREGATE,
  'mono-aggregate': DOTNET_AGGREGATE,
  'node-inspect': ['AggregateError: all', '0 child E_ORDER: read', '1 cause ENOENT: read', '0 child TypeError: all'],
};

describe.each(Object.entries(TREES))('%s', (name, tree) => {
  const stacktrace = stack(name);

  test('is read as its tree of errors, with no language given', () => {
    expect(outline(stacktrace)).toEqual(tree);
  });

  test('reads the same with CRLF, under the wrong language, and from the body of a log record', () => {
    const expected = describeForeign({ stacktrace });
    expect(describeForeign({ stacktrace: stacktrace.replaceAll('\n', '\r\n') })).toEqual(expected);
    for (const language of ['python', 'java', 'go', 'dotnet', 'ruby', 'nodejs', 'rust']) {
      expect(describeForeign({ stacktrace, language }), language).toEqual(expected);
    }
    expect(describeForeign({ message: stacktrace }).errors.map(({ frames }) => frames)).toEqual(
      expected.errors.map(({ frames }) => frames),
    );
  });

  test('stays in its group when it is deployed elsewhere and its numbers change', () => {
    const moved = stacktrace
      .replaceAll('/srv/shop', '/opt/releases/20260102')
      .replace(/(?<=:|line |0x|order |goroutine |\$|__|func)\d+/g, (number) => Number(number) * 3);
    expect(moved).not.toBe(stacktrace);
    expect(describeForeign({ stacktrace: moved }).fingerprint).toBe(describeForeign({ stacktrace }).fingerprint);
  });

  test('leaves its group when other functions are in it', () => {
    const renamed = stacktrace.replace(/load|cleanup|syntax|cycle|Item|read/gi, 'other');
    expect(describeForeign({ stacktrace: renamed }).fingerprint).not.toBe(describeForeign({ stacktrace }).fingerprint);
  });

  test('is still read when it is cut off anywhere', () => {
    for (let end = 0; end < stacktrace.length; end += 13) {
      expect(describeForeign({ type: 'Cut', stacktrace: stacktrace.slice(0, end) }).title).toMatch(/\S/);
    }
  });
});

test.each(['python-cause', 'java-cause', 'ruby-cause', 'dotnet-cause'])('%s keeps a two-line message', (name) => {
  expect(describeForeign({ stacktrace: stack(name) }).errors[0].message).toBe(
    'order 42 is unreadable\nsee the audit log',
  );
});

test('an in-app Python frame keeps the line that the traceback quotes', () => {
  expect(framesOf(stack('python-context'))[0].source.line).toBe('1/0');
});

test.each([
  [
    '  File "/v/lib/python3.13/site-packages/flask/app.py", line 4, in run',
    { inApp: false, package: 'flask', line: 4 },
  ],
  ['  File "C:\\Python312\\Lib\\json\\decoder.py", line 4, in run', { inApp: false }],
  ['  File "/v/bin/gunicorn", line 4, in <module>', { inApp: false }],
  ['  File "<frozen runpy>", line 4, in run', { inApp: false }],
  ['\tat app//com.acme.A.run(A.kt:4) ~[shop.jar:1.2]', { function: 'com.acme.A.run', file: 'A.kt', inApp: true }],
  ['\tat java.base@21/java.lang.Thread.run(Native Method)', { function: 'java.lang.Thread.run', inApp: false }],
  ['\tat org.springframework.web.A.run(A.java:4)', { inApp: false, package: 'org.springframework' }],
  ['\tat com.acme.A$$SpringCGLIB$$0.run(<generated>)', { inApp: false }],
  ['github.com/a/b.Run()\n\t/go/pkg/mod/github.com/a/b@v1.2.0/b.go:4 +0x1d', { package: 'github.com/a/b' }],
  ['github.com/a/b.Run()\n\tgithub.com/a/b@v1.2.0/b.go:4 +0x1d', { inApp: false, package: 'github.com/a/b' }],
  ['net/http.(*conn).serve(0xc0, {0x1, 0x2})\n\tnet/http/server.go:4 +0x1d', { inApp: false }],
  ['shop/cart.Add\n\tC:/shop/cart/add.go:4', { function: 'shop/cart.Add', inApp: true }],
  [
    '   at Shop.A.Run(Int32 id) in C:\\My Shop (1)\\A.cs:line 4',
    { file: 'C:\\My Shop (1)\\A.cs', line: 4, inApp: true },
  ],
  ['   bei Shop.A.Run() in C:\\A.cs:Zeile 4.', { function: 'Shop.A.Run', line: 4 }],
  ['   at Npgsql.Connector.Open[T](T x)', { inApp: false, package: 'Npgsql' }],
  ["/g/gems/rack-test-3.1.0/lib/a.rb:4:in 'Rack::A#call'", { function: 'Rack::A#call', package: 'rack-test' }],
  ['#0 /var/www/vendor/a/b.php(4): A->run()', { function: 'A->run', line: 4, inApp: false }],
  ['   0: shop::run\n             at ./src/main.rs:4:9', { file: './src/main.rs', line: 4, inApp: true }],
  ['run@https://shop.example:8443/a.js:4:9', { function: 'run', file: 'https://shop.example:8443/a.js', line: 4 }],
])('reads the frame %j', (text, frame) => {
  expect(framesOf(text)).toMatchObject([frame]);
});

test.each([
  [
    'Shop.A.<>c__DisplayClass4_0.<Load>b__1(Int32 x) in /a/A.cs:line 4',
    'Shop.A.<>c__DisplayClass7_1.<Load>b__0(Int32 x)',
  ],
  ['Shop.A.<Load>d__4.MoveNext()', 'Shop.A.Load()'],
  ['Shop.A.<Load>g__Local|3_0()', 'Shop.A.<Load>g__Local|12_1()'],
])('the .NET frames %j and %j are one place', (...calls) => {
  const [one, other] = calls.map((call) => describeForeign({ stacktrace: `System.Exception: x\n   at ${call}` }));
  expect(one.errors[0].frames).toHaveLength(1);
  expect(one.fingerprint).toBe(other.fingerprint);
});

test("causes appended to a Node stack after 'Caused by' form a chain", () => {
  const text = ['Error: a', 'Caused by: TypeError [ERR_B]: b', 'Caused by: RangeError: c']
    .map((heading, index) => `${heading}\n    at f${index} (/a.js:1:1)`)
    .join('\n');
  expect(outline(text)).toEqual(['Error: f0', '0 cause ERR_B: f1', '1 cause RangeError: f2']);
});

test("our SDK's own text, which is all that a span event carries, gives back its tree and each throw site", () => {
  const member = new TypeError('member', { cause: new RangeError('below the member') });
  const cause = new AggregateError([new SyntaxError('nested')], 'cause');
  const { stack: stacktrace, errors } = snapshotOf(new AggregateError([member, new URIError('')], 'all', { cause }));
  const links = (entries) =>
    entries.map(({ message, parent, relation, frames }) => [
      message,
      entries[parent]?.message,
      relation,
      frames[0].line,
      frames[0].column,
    ]);
  expect(errors).toHaveLength(6);
  expect(links(describeForeign({ stacktrace }).errors).sort()).toEqual(links(errors).sort());
});
