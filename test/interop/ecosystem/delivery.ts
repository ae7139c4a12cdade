import { expect } from 'vitest';
import { startBackend } from '../../support/backend.ts';

/**
 * Runs a fixture app, and checks that its request's error and its crash each arrived once in the logs and in Sentry,
 * the first in its trace too. Returns what arrived of that one.
 */
export async function expectDelivery(project, args, { exportsSpans = true } = {}) {
  const backend = await startBackend();
  const { code, stdout, stderr } = await project.run('node', args, backend.env);
  expect(stderr).toContain('RangeError: the end');
  expect(stderr).not.toMatch(/^faultline:/m);
  expect(code).toBe(1);

  const { eventId } = JSON.parse(stdout);
  const idOf = ({ attributes }) => attributes['faultline.event_id'];
  const logs = backend.logs.toSorted((a, b) => a.severityNumber - b.severityNumber);
  expect(logs).toMatchObject([
    { severityNumber: 17, attributes: { 'faultline.event_id': eventId, 'faultline.attr.userId': 42 } },
    { severityNumber: 21, attributes: { 'exception.message': 'the end' } },
  ]);
  expect(backend.events.map((event) => event.event_id).sort()).toEqual(logs.map(idOf).sort());

  const [log] = logs;
  const event = backend.events.find(({ event_id }) => event_id === eventId);
  expect(event.exception.values.map(({ value }) => value)).toEqual(['no connection', 'cannot load 42']);
  expect(event.contexts.trace.trace_id).toBe(log.traceId);
  const spans = backend.spans.filter((span) => span.events.some((each) => idOf(each) === eventId));
  expect(spans).toMatchObject(exportsSpans ? [{ traceId: log.traceId, status: { code: 2 } }] : []);

  const throwSite = event.exception.values[1].stacktrace.frames.at(-1);
  expect(throwSite).toMatchObject({ in_app: true, context_line: expect.stringContaining('new LoadFailed({ userId }') });
  return { log, event, throwSite };
}
