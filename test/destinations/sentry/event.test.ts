import { trace } from '@opentelemetry/api';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { eventJson, parseEnvelope, serializeEnvelope } from '../../../src/destinations/sentry/envelope.ts';
import { sentryEvent } from '../../../src/destinations/sentry/event.ts';
import { defineError, Fault, recordError, withoutStacks, wrap } from '../../../src/index.ts';
import { snapshotOf } from '../../../src/record/snapshot/take.ts';
import { SPAN, useDestination } from '../using.ts';

const UserNotFound = defineError('user.not_found', { type: 'not_found', message: 'user {userId} not found' });

function recorded(value, options = {}) {
  const events = [];
  useDestination(() => ({ name: 'events', send: (snapshot) => events.push(sentryEvent(snapshot)) }));
  const eventId = recordError(value, options);
  const [event] = events;
  return { event, eventId, values: event.exception.values };
}

describe('a Sentry event', () => {
  it('carries the identifiers, the trace and the attributes', () => {
    const span = trace.wrapSpanContext(SPAN);
    const { event, eventId } = recorded(new UserNotFound({ userId: 42 }), { span, attributes: { tenant: 'acme' } });
    expect(event).toMatchObject({
      event_id: eventId,
      level: 'error',
      fingerprint: [snapshotOf(new UserNotFound({ userId: 1 })).fingerprint],
      tags: { 'faultline.id': 'user.not_found', 'faultline.type': 'not_found' },
      contexts: { trace: { trace_id: SPAN.traceId, span_id: SPAN.spanId } },
    });
    expect(event.extra).toEqual({ userId: 42, tenant: 'acme' });
    expect(Math.abs(event.timestamp - Date.now() / 1000)).toBeLessThan(60);
  });

  it('says how many occurrences it stands for', () => {
    expect(sentryEvent({ ...snapshotOf(new Error('x')), count: 7 }).extra).toEqual({ 'faultline.count': 7 });
  });

  it('is a warning if the app recovered', () => {
    expect(recorded(new Error('x'), { recovered: true }).event.level).toBe('warning');
  });

  it('lists the oldest cause first and the recorded error last', () => {
    const { values } = recorded(
      new Error('outer', { cause: new TypeError('inner', { cause: new RangeError('root') }) }),
    );
    expect(values.map(({ type, value, mechanism }) => [type, value, mechanism])).toEqual([
      [
        'RangeError',
        'root',
        { type: 'chained', handled: true, synthetic: false, exception_id: 2, parent_id: 1, source: 'cause' },
      ],
      [
        'TypeError',
        'inner',
        { type: 'chained', handled: true, synthetic: false, exception_id: 1, parent_id: 0, source: 'cause' },
      ],
      ['Error', 'outer', { type: 'generic', handled: true, synthetic: false, exception_id: 0 }],
    ]);
  });

  it('lists frames caller first, with source lines', () => {
    const inner = () => new Error('x');
    const outer = () => inner();
    const { frames } = recorded(outer()).values[0].stacktrace;
    expect(frames.slice(-2).map((frame) => frame.function)).toEqual(['outer', 'inner']);
    expect(frames.at(-1)).toMatchObject({ in_app: true, filename: expect.stringMatching(/event\.test\.ts$/) });
    expect(frames.at(-1).context_line).toContain('const inner = ');
    expect(frames.at(-1).post_context[0]).toContain('const outer = ');
  });

  it('marks a group and numbers its children', () => {
    const group = new AggregateError([new Error('a', { cause: new Error('below a') }), new Error('b')]);
    const { values } = recorded(new TypeError('fetch failed', { cause: group }));
    expect(values.map(({ mechanism: m }) => [m.exception_id, m.parent_id, m.source, m.is_exception_group])).toEqual([
      [4, 1, 'errors[1]', undefined],
      [3, 2, 'cause', undefined],
      [2, 1, 'errors[0]', undefined],
      [1, 0, 'cause', true],
      [0, undefined, undefined, undefined],
    ]);
  });

  it('marks the stack of a thrown string as synthetic', () => {
    expect(recorded('no luck').values).toMatchObject([{ value: 'no luck', mechanism: { synthetic: true } }]);
  });

  it('has no stack for an error that was made without one', () => {
    expect(recorded(withoutStacks(() => new UserNotFound({ userId: 1 }))).values[0]).not.toHaveProperty('stacktrace');
  });

  it('keeps an attribute that an outer layer overrides on the inner error', () => {
    const { event, values } = recorded(wrap(new UserNotFound({ userId: 1 }), 'loading', { userId: 2 }));
    expect(event.extra.userId).toBe(2);
    expect(values.map(({ mechanism }) => mechanism.data)).toEqual([{ userId: 1 }, undefined]);
  });

  it('marks a cycle', () => {
    const first = new Error('first');
    first.cause = new Error('second', { cause: first });
    expect(recorded(first).values.map(({ mechanism }) => mechanism.data)).toEqual([{ cycle_to: '0' }, undefined]);
  });

  it('keeps tags on one line and under 200 characters', () => {
    const { tags } = sentryEvent({ ...snapshotOf(new Error('x')), id: `a\r\n${'😀'.repeat(300)}`, type: '' });
    expect(tags['faultline.id']).toBe(`a ${'😀'.repeat(98)}…`);
    expect(tags['faultline.type']).toBe('unknown');
  });

  it('is cut to stay under 1 MiB, and keeps each error and its throw site', () => {
    const snapshot = snapshotOf(new Fault('x'));
    const line = '\u0001'.repeat(200);
    const source = { before: Array(5).fill(line), line, after: Array(5).fill(line) };
    const frames = Array.from({ length: 64 }, (_, line) => ({ file: '/app/a.js', line, inApp: true, source }));
    const errors = Array(64).fill({ ...snapshot.errors[0], message: '\u0001'.repeat(8192), frames });
    const event = sentryEvent({ ...snapshot, errors });
    expect(Buffer.byteLength(JSON.stringify(event))).toBeLessThan(2 ** 20);
    expect(event.extra['faultline.truncated']).toBe(true);
    expect(event.exception.values.map(({ stacktrace }) => stacktrace.frames.at(-1).lineno)).toEqual(Array(64).fill(0));
  });
});

describe('an envelope', () => {
  it('holds the whole event, although its text is pieced together', () => {
    const check = fc.property(fc.string({ unit: 'binary' }), fc.anything(), (message, cause) => {
      const event = sentryEvent(snapshotOf(new Error(message, { cause })));
      expect(JSON.parse(eventJson(event))).toEqual(JSON.parse(JSON.stringify(event)));
    });
    fc.assert(check, { seed: 7, numRuns: 100 });
  });

  it('keeps the bytes of an attachment', () => {
    const bytes = Buffer.from([0xff, 0x0a, 0x00]);
    const envelope = [
      {},
      [
        [{ type: 'attachment', length: 3 }, bytes],
        [{ type: 'event' }, { a: 1 }],
      ],
    ];
    expect(parseEnvelope(serializeEnvelope(envelope))).toEqual(envelope);
  });

  it('survives a cycle and a bigint that a hook has added', () => {
    const twice = {};
    const event = { big: 1n, a: twice, b: twice };
    event.self = event;
    const [, [[, payload]]] = parseEnvelope(serializeEnvelope([{}, [[{ type: 'event' }, event]]]));
    expect(payload).toEqual({ big: '1', a: {}, b: {}, self: '[Circular ~]' });
  });
});
