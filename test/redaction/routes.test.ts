import { expect, test } from 'vitest';
import { redactByRoute, redactByServedRoutes } from '../../src/redaction/routes.ts';
import { runProgram } from '../support/activity.ts';

test.for([
  ['/users/:id/share/:token', '/users/7/share/ab/?page=2', '/users/7/share/█/?page=2'],
  ['/k/{apiKey}/{id}', '/k/ab/7', '/k/█/7'],
  ['/reset/[token]', '/base/reset/ab', '/█/reset/█'],
  ['/files/[...secret]', '/files/a/b', '/files/█/█'],
  ['/invite{/:token}', '/invite/ab', '/invite/█'],
  ['/:lang?/open/:token/:page?', '/open/ab/2', '/open/█/█'],
  ['/feeds/:access_token.xml', '/feeds/ab.xml', '/feeds/█'],
  ['/tokens/:tokenId/:author', '/tokens/7/ann', '/tokens/7/ann'],
])('under the route %s, %s becomes %s', ([route, url, expected]) => {
  expect(redactByRoute(url, route).replaceAll('[redacted]', '█')).toBe(expected);
});

test('a secret parameter is in no error, breadcrumb or span', async () => {
  const program = new URL('apps/secret-route.mjs', import.meta.url);
  const { errors, spans, sent } = await runProgram(program, {
    packages: { express: true },
    env: { SHARE: 'opensesame' },
  });
  expect(errors).toMatchObject([{ body: 'no share [redacted]', breadcrumbs: [{ message: 'GET /share/[redacted]' }] }]);
  expect(spans).toMatchObject([{ attributes: { 'url.path': '/share/[redacted]' } }]);
  expect(sent).not.toContain('opensesame');
});

test.for([
  ['/gift/:token', 'https://shop/gift/ab', 'https://shop/gift/█'],
  ['/gift/:token', 'https://shop/products/ab', 'https://shop/products/ab'],
  ['/join{/:token}', 'https://shop/join/ab', 'https://shop/join/█'],
  ['/:lang/view/:token/:page?', 'https://shop/en/view/ab', 'https://shop/█/view/█'],
])('once the route %s was served, the referer %s becomes %s', ([route, referer, expected]) => {
  redactByRoute('/', route);
  expect(redactByServedRoutes(referer).replaceAll('[redacted]', '█')).toBe(expected);
});

test('a secret parameter is hidden in the calls of its request, and in the referer of the next', async () => {
  const { errors, spans, sent } = await runProgram(new URL('apps/secret-route-passed-on.mjs', import.meta.url), {
    packages: { express: true },
    env: { SHARE: 'opensesame' },
  });
  expect(errors).toMatchObject([{ body: 'cannot like' }]);
  expect(sent).toContain('http://shop/share/[redacted]');
  const calls = spans.filter(({ attributes }) => attributes['url.full']);
  expect(calls).toMatchObject([{ attributes: { 'url.path': '/files/[redacted]', 'url.query': 'of=[redacted]' } }]);
  expect(sent).not.toContain('opensesame');
});

const crash = ({ env, ...options }) =>
  runProgram(new URL('apps/secret-route-open.mjs', import.meta.url), {
    packages: { express: true },
    env: { SHARE: 'opensesame', ...env },
    ...options,
  });

test.each([
  ['all traces', {}, ['crashing', 'waiting']],
  ['failed traces', { FAULTLINE_TRACES: 'errors' }, ['crashing']],
  ['a limit on attributes', { OTEL_ATTRIBUTE_COUNT_LIMIT: '100' }, ['crashing', 'waiting']],
])('with %s, a request that a crash cuts off has its route and no secret parameter', async (_, env, routes) => {
  const { spans, sent } = await crash({ env });
  expect(spans.map(({ name, attributes }) => [name, attributes['url.path']])).toEqual(
    routes.map((route) => [`GET /${route}/:token`, `/${route}/[redacted]`]),
  );
  expect(sent).not.toContain('opensesame');
});

test("the span of the app's own instrumentation, which a crash cuts off, has no secret parameter", async () => {
  const sdk = `
    import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
    import { NodeSDK } from '@opentelemetry/sdk-node';
    new NodeSDK({ autoDetectResources: false, instrumentations: [new HttpInstrumentation()] }).start();`;
  const flags = ['--import', './sdk.mjs', '--import', 'faultline/register'];
  const { spans, sent } = await crash({ files: { 'sdk.mjs': sdk }, flags });
  expect(spans).toMatchObject([{ attributes: { 'url.path': '/crashing/[redacted]' } }]);
  expect(sent).not.toContain('opensesame');
});
