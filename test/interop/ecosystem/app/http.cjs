const { createServer } = require('node:http');
const { defineError, recordError } = require('faultline');
const drive = require('./drive.cjs');

const LoadFailed = defineError('user.load_failed', { message: 'cannot load {userId}' });

function loadUser(userId) {
  return new LoadFailed({ userId }, { cause: new TypeError('no connection') });
}

drive(createServer((_request, response) => response.end(JSON.stringify({ eventId: recordError(loadUser(42)) }))));
