import * as Sentry from '@sentry/node';

/** A factory of Sentry's own buffered transport, over a request that only notes the id of each event. */
export function countingTransport() {
  const ids = new Set();
  const request = async ({ body }) => {
    await new Promise(setImmediate);
    ids.add(JSON.parse(body.slice(0, body.indexOf('\n'))).event_id);
    return { statusCode: 200 };
  };
  return { ids, transport: (options) => Sentry.createTransport(options, request) };
}
