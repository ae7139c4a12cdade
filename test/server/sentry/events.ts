/** Builds Sentry events and sends them. */
import { newId } from '../records.ts';

export function frame(name, fields = {}) {
  return { function: name, abs_path: '/srv/shop/src/cart.js', lineno: 7, colno: 3, in_app: true, ...fields };
}

export function exception(type, value, frames = [frame('main'), frame('total')], fields = {}) {
  return { type, value, stacktrace: { frames }, ...fields };
}

export function sentryEvent(fields = {}) {
  return {
    event_id: newId(),
    platform: 'node',
    exception: { values: [exception('TypeError', 'no price')] },
    ...fields,
  };
}

export function envelopeOf(event, headers = {}) {
  return [headers, { type: 'event' }, event].map((line) => JSON.stringify(line)).join('\n');
}

export function sendEvent(server, event, { key = 'shop', ...headers } = {}) {
  return server.post(`/api/1/envelope/?sentry_key=${key}`, envelopeOf(event), {
    'content-type': 'text/plain',
    ...headers,
  });
}
