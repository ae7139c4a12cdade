import * as Sentry from '@sentry/node';

Sentry.init({ initialScope: { tags: { team: 'payments' } } });
