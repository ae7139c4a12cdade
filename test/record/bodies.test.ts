import { once } from 'node:events';
import axios from 'axios';
import express from 'express';
import { expect, onTestFinished, test } from 'vitest';
import { Fault, recordError } from '../../src/index.ts';
import { collect } from '../support/telemetry.ts';

// Built at run time: the source lines of this file are exported too.
const TYPED = ['Zq8', 'x7L'].join('');

test('neither a body that cannot be parsed nor the body of a failed call is exported', async () => {
  const snapshots = collect();
  const refuse = (error, _request, response, _next) => {
    recordError(error);
    response.status(400).json({ reason: 'malformed' });
  };
  const server = express().use(express.json(), refuse).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());

  const options = { headers: { 'content-type': 'application/json' }, transformRequest: [], proxy: false };
  for (const body of [`{"address":"${TYPED}",}`, `{"a long key":${TYPED},"another long key":1}`, `[${TYPED}]`]) {
    await axios.post(`http://127.0.0.1:${server.address().port}`, body, options).catch(recordError);
  }

  expect(snapshots).toHaveLength(6);
  expect(JSON.stringify(snapshots)).not.toContain(TYPED);
  expect(snapshots[0].attributes).toMatchObject({ type: 'entity.parse.failed', body: '[redacted]' });
  expect(snapshots[1].attributes).toMatchObject({ 'config.data': '[redacted]', 'response.data.reason': 'malformed' });
});

test('the body of a response stays, and so does a field that only has the name of a body', () => {
  const snapshots = collect();
  recordError(Object.assign(new Error('refused'), { method: 'GET', url: '/a', status: 409, body: 'locked' }));
  recordError(new Fault('bad mail', { attributes: { body: 'empty', data: 'rows' } }));
  expect(snapshots).toMatchObject([
    { attributes: { body: 'locked' } },
    { attributes: { body: 'empty', data: 'rows' } },
  ]);
});

test('a secret inside a hidden body is still removed from the message', () => {
  const snapshots = collect();
  const request = { method: 'POST', url: '/login', json: { password: TYPED } };
  recordError(Object.assign(new Error(`refused ${TYPED}`), { request }));
  expect(snapshots[0].message).toBe('refused [redacted]');
});
