import { expect, test } from 'vitest';
import { recordError, withSpan } from '../../../src/index.ts';
import { onConsoleCall } from '../../../src/node/capture/logs/console.ts';
import { collect } from '../../support/telemetry.ts';

test.for([
  [['password', 'swordfish'], 'password [redacted]'],
  [['user', 'ann', 'API key', 'k1', 'pin', 1234], 'user ann API key [redacted] pin [redacted]'],
  [['token', 'expired'], 'token expired'],
  [['token', undefined], 'token undefined'],
  [['could not refresh the token', 'upstream'], 'could not refresh the token upstream'],
])('the arguments %j become the breadcrumb %j', ([args, message]) => {
  const snapshots = collect();
  withSpan('job', () => {
    onConsoleCall('log', args, false);
    recordError(new Error('failed'));
  });
  expect(snapshots[0].breadcrumbs).toMatchObject([{ message }]);
});
