import { test } from 'vitest';
import { checkOutgoingRequests } from './client-checks.ts';

test("each kind of outgoing request has one span, which lacks nothing of OpenTelemetry's own", () =>
  checkOutgoingRequests());
