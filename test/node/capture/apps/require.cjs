const { express, fastify, hono, koa, visitAll } = require('./frameworks.cjs');

const honoLibrary = {
  ...require('hono'),
  ...require('hono/http-exception'),
  serve: require('@hono/node-server').serve,
};

visitAll(
  {
    express5: [express, require('express')],
    express4: [express, require('express4')],
    fastify: [fastify, require('fastify')],
    koa: [koa, { Koa: require('koa'), Router: require('@koa/router').Router }],
    hono: [hono, honoLibrary],
  },
  globalThis.prepareApp,
);
