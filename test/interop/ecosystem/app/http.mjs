import { createServer } from 'node:http';
import { defineError, recordError } from 'faultline';
import drive from './drive.cjs';

const LoadFailed = defineError('user.load_failed', { message: 'cannot load {userId}' });

function loadUser(userId) {
  return new LoadFailed({ userId }, { cause: new TypeError('no connection') });
}

drive(createServer((_request, response) => response.end(JSON.stringify({ eventId: recordError(loadUser(42)) }))));
