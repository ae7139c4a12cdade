import { defineError } from '../../src/index.ts';

export const NotFound = defineError('not_found', { type: 'not_found', httpStatus: 404 });
export const UserNotFound = defineError('user.not_found', { parent: NotFound, message: 'user {userId} not found' });
export const PaymentFailed = defineError('payment.failed', { message: 'payment failed' });

export function thrownBy(fn) {
  try {
    fn();
  } catch (error) {
    return error;
  }
  throw new Error('Expected the function to throw.');
}

/** Frames as `new Fault(message, { frames })` takes them, from texts like "load /srv/app.js:4". */
export function frames(...texts) {
  return texts.map((text) => {
    const [, name, file, line] = /^(\S+) (.*):(\d+)$/.exec(text);
    return { function: name, file, line: Number(line), column: 1 };
  });
}

/** A chain of this many errors above `root`. */
export function chainAbove(root, length) {
  let error = root;
  for (let index = 0; index < length; index++) error = { message: `link ${index}`, cause: error };
  return error;
}
