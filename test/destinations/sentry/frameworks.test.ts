import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { createApp, ROOT, runNode } from '../../support/process.ts';

const SERVERS = {
  express: `
    const express = require('express');
    const app = express().use('/a', express.Router().use('/b', express.Router().get('/:id', fail)));
    handleErrors(app);
    const server = app.listen(0, '127.0.0.1', () => request(server));`,
  fastify: `
    const app = require('fastify')();
    handleErrors(app);
    app.get('/a/b/:id', fail).listen({ port: 0, host: '127.0.0.1' }, () => request(app.server));`,
};

it.each(['express', 'fastify'])(
  'a failed %s request reaches Sentry once, though Sentry captures it too',
  async (name) => {
    const backend = await startBackend();
    const cwd = createApp({
      'app.cjs': `
      const { addDestination, flush } = require('faultline');
      const { handleErrors } = require('faultline/${name}');
      addDestination(require('faultline/sentry').sentryDestination());
      const Sentry = require('@sentry/node');
      const seen = { ids: [], automatic: 0 };
      Sentry.init().on('preprocessEvent', (event, hint) => (seen.automatic += hint.mechanism.type.startsWith('auto.')));
      const fail = async ({ params }) => {
        throw new Error('failed for ' + params.id);
      };
      async function request(server) {
        for (const id of [1, 2]) {
          const response = await fetch('http://127.0.0.1:' + server.address().port + '/a/b/' + id);
          seen.ids.push((await response.json()).eventId);
        }
        await Promise.all([flush(30000), Sentry.flush(30000)]);
        console.log(JSON.stringify(seen));
        server.close().closeAllConnections();
      }
      ${SERVERS[name]}`,
    });
    symlinkSync(join(ROOT, 'node_modules', name), join(cwd, 'node_modules', name), 'junction');

    const { stdout } = await runNode(['app.cjs'], { cwd, env: { SENTRY_DSN: backend.dsn } });
    const { ids, automatic } = JSON.parse(stdout);
    expect(automatic).toBe(2);
    expect(backend.events.map((event) => event.event_id).sort()).toEqual(ids.sort());
  },
);
