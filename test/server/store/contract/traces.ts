import { expect, test } from 'vitest';
import { fault, log, newId, span } from '../../records.ts';

export function traces(subject) {
  test('a trace has its spans across services, its logs and its errors, once each', async () => {
    const traceId = newId();
    const time = Date.now();
    const root = span({ traceId, time, name: 'GET /cart', attributes: { 'http.route': '/cart' } });
    const failure = { statusCode: 2, statusMessage: 'declined', resource: { 'service.name': 'billing' } };
    const child = span({ traceId, time: time + 1, parentSpanId: root.spanId, name: 'charge', kind: 3, ...failure });
    const line = log({ traceId, spanId: root.spanId, time, severityNumber: 9, body: 'charging' });
    const records = [child, root, line, fault({ traceId, spanId: child.spanId }), span()];
    await subject.write(...records);
    await subject.write(...records);

    expect(await subject.store.trace(traceId)).toMatchObject({
      traceId,
      spans: [
        { name: 'GET /cart', service: 'shop', kind: 'server', startMs: time, durationMs: 5, failed: false },
        { name: 'charge', service: 'billing', parentSpanId: root.spanId, failed: true, statusMessage: 'declined' },
      ],
      logs: [{ body: 'charging', severity: 'info', spanId: root.spanId }],
      events: [{ id: 'user.not_found', spanId: child.spanId }],
      truncated: false,
    });
    expect(await subject.store.trace(newId())).toBeUndefined();
  });

  test('a trace whose spans were not sampled still has its error', async () => {
    const traceId = newId();
    await subject.write(fault({ traceId, spanId: newId(8) }));
    expect(await subject.store.trace(traceId)).toMatchObject({ spans: [], logs: [], events: [{ traceId }] });
  });
}
