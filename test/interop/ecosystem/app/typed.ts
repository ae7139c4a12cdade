import { createServer } from 'node:http';
import { defineError, recordError } from 'faultline';
import { start } from 'faultline/node';
import drive from './drive.cjs';

/** Compiling removes these lines, so a position that was not mapped points elsewhere. */
interface Answer {
  eventId: string;
}

const LoadFailed = defineError('user.load_failed', { message: 'cannot load {userId}' });

function loadUser(userId: number): Error {
  return new LoadFailed({ userId }, { cause: new TypeError('no connection') });
}

const answer = (): Answer => ({ eventId: recordError(loadUser(42)) });

start();
drive(createServer((_request, response) => response.end(JSON.stringify(answer()))));
