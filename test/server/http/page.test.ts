import { afterAll, beforeAll, expect, test } from 'vitest';
import { startServer } from '../../support/server.ts';

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  server = await startServer({ env: { FAULTLINE_READ_TOKEN: 'reader' } });
});
afterAll(() => server.stop());

test('each view has the page and its script without a token, under a strict policy', async () => {
  for (const path of ['/', '/groups/a.b', '/events/1?q=x']) {
    const response = await fetch(server.url + path);
    expect(response.headers.get('content-security-policy')).toMatch(
      /^default-src 'none'; script-src 'self'; style-src 'self';/,
    );
    const script = await fetch(server.url + /src="(\/assets\/[^"]+\.js)"/.exec(await response.text())[1]);
    expect([script.status, script.headers.get('content-type')]).toEqual([200, 'text/javascript; charset=utf-8']);
    expect(script.headers.get('cache-control')).toContain('immutable');
    await script.arrayBuffer();
  }
});

test.for(['/assets/missing.js', '/assets/..%2f..%2fcli%2fmain.mjs', '/api/nothing', '/v1/profiles'])(
  '%s is not found',
  async (path) => {
    expect((await fetch(server.url + path, { headers: { authorization: 'Bearer reader' } })).status).toBe(404);
  },
);
