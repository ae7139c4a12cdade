import { serve } from '@hono/node-server';
import Router from '@koa/router';
import express5 from 'express';
import express4 from 'express4';
import createFastify from 'fastify';
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import Koa from 'koa';
import { express, fastify, hono, koa, visitAll } from './frameworks.cjs';

await visitAll({
  express5: [express, express5],
  express4: [express, express4],
  fastify: [fastify, createFastify],
  koa: [koa, { Koa, Router }],
  hono: [hono, { Hono, HTTPException, serve }],
});
