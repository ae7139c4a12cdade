const { wrapHandler } = require('faultline/node');

const app = require('express')().get('/users/:id', () => null.name);
const handler = wrapHandler(require('serverless-http')(app), { flushTimeoutMs: 30_000 });

// The platform may freeze the process as soon as it has the result.
handler(
  { httpMethod: 'GET', path: '/users/7', resource: '/{proxy+}', headers: {}, requestContext: { identity: {} } },
  {},
).then(() => process.kill(process.pid, 'SIGKILL'));
