import createError from '@fastify/error';
import { defineError, recordError } from 'faultline';
import ModernError from 'modern-errors';
import VError from 'verror';
import { cpu, expectCount, printCosts, printTarget, takeTurns } from './support/measure.mjs';
import { arrived, wireFaultline } from './support/wiring.mjs';

const message = 'user {userId} not found';
const WithStack = defineError('with_stack', { message, stacks: 'always' });
const WithoutStack = defineError('without_stack', { message, stacks: 'never' });
const FastifyError = createError('USER_NOT_FOUND', 'user %s not found');
const Modern = ModernError.subclass('UserNotFoundError');
const { UserNotFound, flush } = wireFaultline();
let recorded = 0;

const CASES = {
  'new Error': [20_000, (userId) => new Error(`user ${userId} not found`)],
  'defined, with a stack': [20_000, (userId) => new WithStack({ userId })],
  'defined, stacks off': [100_000, (userId) => new WithoutStack({ userId })],
  'defined and recorded, in a storm': [100_000, (userId) => ++recorded && recordError(new UserNotFound({ userId }))],
  '@fastify/error': [5000, (userId) => new FastifyError(userId)],
  verror: [5000, (userId) => new VError({ info: { userId } }, 'user %d not found', userId)],
  'modern-errors': [2000, (userId) => new Modern(`user ${userId} not found`, { props: { userId } })],
};

// Kept, so that the compiler cannot leave the work out.
const kept = new Array(16);

function loop(times, make) {
  const start = cpu();
  for (let index = 0; index < times; index++) kept[index & 15] = make(index);
  return (cpu() - start) / times;
}

/** Calls `fn` under `depth` more frames. */
function atDepth(depth, fn) {
  return depth === 0 ? fn() : atDepth(depth - 1, fn);
}

for (const [title, depth] of [
  ['Creating an error under a full stack of ten frames', 10],
  ['The same under the shallowest stack', 0],
]) {
  const costs = await takeTurns(Object.keys(CASES), 9, (name) => atDepth(depth, () => loop(...CASES[name])));
  const bare = costs['new Error'];
  printCosts(title, costs);
  printTarget('with a stack / new Error', costs['defined, with a stack'] / bare, { atMost: 1.3 });
  printTarget('new Error / stacks off', bare / costs['defined, stacks off'], { atLeast: 6 });
  printTarget('recorded in a storm / new Error', costs['defined and recorded, in a storm'] / bare, { atMost: 0.5 });
}

await flush();
for (const backend of ['logs', 'sentry', 'winston']) expectCount(backend, arrived[backend], recorded);
