import { expect, test } from 'vitest';
import { extentOf, spanRows } from '../../src/display/span-tree.ts';

const outline = (...pairs) =>
  spanRows(pairs.map(([spanId, parentSpanId]) => ({ spanId, parentSpanId }))).map(
    ({ span, depth }) => `${depth} ${span.spanId}`,
  );

test('a span stands under its parent, even if its clock says that it began first', () => {
  expect(outline(['early', 'b'], ['a'], ['b', 'a'], ['c', 'a'])).toEqual(['0 a', '1 b', '2 early', '1 c']);
});

test('spans with a missing parent or in a cycle are each shown once', () => {
  expect(outline(['x', 'y'], ['y', 'x'], ['orphan', 'lost'])).toEqual(['0 orphan', '0 x', '1 y']);
});

test('a trace lasts until its last span ends, which need not be the root', () => {
  const spans = [
    { startMs: 100, durationMs: 10 },
    { startMs: 105, durationMs: 20 },
  ];
  expect(extentOf(spans)).toEqual({ startMs: 100, durationMs: 25 });
});
