import { expect, test } from 'vitest';
import { fit } from '../../../src/display/brief/budget.ts';
import { traceBrief } from '../../../src/display/brief/trace.ts';

test('a long trace keeps its failed span, however late that comes', () => {
  const spans = Array.from({ length: 1000 }, (_, n) => ({
    spanId: `s${n}`,
    parentSpanId: n ? 's0' : undefined,
    name: `step ${n}`,
    service: 'shop',
    startMs: n,
    durationMs: 2,
    failed: n === 999,
    attributes: { 'error.type': 'timeout' },
  }));
  const text = fit(traceBrief({ traceId: 't1', spans, logs: [], events: [], truncated: false }), 1000);
  expect(text.length).toBeLessThanOrEqual(1000);
  expect(text).toContain('Spans\n  shop: step 0  at 0 ms, took 2 ms\n    shop: step 1 ');
  expect(text).toMatch(/step 999 {2}at 999 ms, took 2 ms {2}FAILED: timeout\n {2}\.\.\. \d+ more spans$/);
});
