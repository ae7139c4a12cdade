const { createServer } = require('node:http');
const express = require('express');
const { defineError } = require('faultline');
const { handleErrors } = require('faultline/express');
const drive = require('./drive.cjs');

const LoadFailed = defineError('user.load_failed', { message: 'cannot load {userId}' });

function loadUser(userId) {
  throw new LoadFailed({ userId }, { cause: new TypeError('no connection') });
}

const app = express();
handleErrors(app);
app.use(
  '/users',
  express.Router().get('/:id', async () => loadUser(42)),
);
drive(createServer(app));
