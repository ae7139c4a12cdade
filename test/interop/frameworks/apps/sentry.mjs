import * as Sentry from '@sentry/node';

Sentry.init().on('preprocessEvent', (_event, hint) => console.log('captured by', hint.mechanism?.type));
globalThis.flushPeer = () => Sentry.flush(30_000);
