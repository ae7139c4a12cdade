import { addDestination, defineError, flush, is, recordError, wrap } from 'faultline';

const LoadFailed = defineError('user.load_failed', { message: 'cannot load {userId}' });

function loadUser(userId) {
  return new LoadFailed({ userId, password: 'hunter2' }, { cause: new TypeError('no connection') });
}

const recorded = [];
addDestination({ name: 'memory', send: (snapshot) => recorded.push(snapshot) });
const error = wrap(loadUser(42), 'signing in');
const eventId = recordError(error);
console.log(JSON.stringify({ eventId, matches: is(error, LoadFailed), flushed: await flush(), recorded }));
