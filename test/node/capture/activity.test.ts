import { test } from 'vitest';
import { checkConcurrentRequests } from './concurrency-checks.ts';

test('100 concurrent failing requests each show only their own user and breadcrumbs', () => checkConcurrentRequests());
