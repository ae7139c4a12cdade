// One failed request in each framework, which the app also logs, beside whatever the command line has preloaded.
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const { handleErrors } = require('faultline/express');
const express = require('express');
const Koa = require('koa');
const { Router } = require('@koa/router');
const logger = require('pino')(require('node:fs').createWriteStream('/dev/null'));

const failIn = (name) => async () => {
  throw new Error(`failed in ${name}`);
};

async function log(error) {
  logger.error(error);
  // An error handler may take its time, and Sentry has captured the error by then.
  await sleep(50);
}

async function visit(server) {
  if (!server.listening) await once(server, 'listening');
  await (await fetch(`http://127.0.0.1:${server.address().port}/users/7`)).text();
  server.close().closeAllConnections();
}

async function main() {
  const logAndPassOn = (error, _request, _response, next) => log(error).then(() => next(error));
  await visit(express().get('/users/:id', failIn('express')).use(logAndPassOn).listen(0, '127.0.0.1'));

  const withAdapter = express();
  handleErrors(withAdapter);
  await visit(withAdapter.get('/users/:id', failIn('handleErrors')).use(logAndPassOn).listen(0, '127.0.0.1'));

  const fastify = require('fastify')({ loggerInstance: logger }).get('/users/:id', failIn('fastify'));
  await fastify.listen({ port: 0, host: '127.0.0.1' });
  await visit(fastify.server);

  const koa = new Koa().on('error', log).use(new Router().get('/users/:id', failIn('koa')).routes());
  await visit(koa.listen(0, '127.0.0.1'));

  await globalThis.flushPeer?.();
  await require('faultline').flush(30_000);
}

main();
