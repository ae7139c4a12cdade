// Only compiled: each entry point must take its peer's own types.
import * as Sentry from '@sentry/node';
import express from 'express';
import Fastify from 'fastify';
import { addDestination } from 'faultline';
import { handleErrors as handleExpress } from 'faultline/express';
import { handleErrors as handleFastify } from 'faultline/fastify';
import { handleErrors as handleHono } from 'faultline/hono';
import { errorSerializer, pinoDestination } from 'faultline/pino';
import { sentryDestination } from 'faultline/sentry';
import { errorFormat, winstonDestination } from 'faultline/winston';
import { Hono } from 'hono';
import { pino } from 'pino';
import winston from 'winston';

handleExpress(express());
handleFastify(Fastify({ http2: true }));
handleHono(new Hono<{ Variables: { user: string } }>());
addDestination(pinoDestination(pino({ customLevels: { audit: 35 }, serializers: { err: errorSerializer } })));
addDestination(winstonDestination(winston.createLogger({ format: winston.format.combine(errorFormat()) })));
addDestination(sentryDestination({ dsn: '', transport: Sentry.makeNodeTransport }));
addDestination(
  sentryDestination({ dsn: '', transport: (options) => Sentry.createTransport(options, async () => ({})) }),
);
addDestination(sentryDestination({ dsn: '', transport: () => ({ send: (envelope) => envelope[1][0]?.[1] }) }));

// @ts-expect-error A router is not an app.
handleExpress(express.Router());
