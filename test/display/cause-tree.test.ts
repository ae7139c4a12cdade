import { expect, test } from 'vitest';
import { causeRows, rootCauseOf } from '../../src/display/cause-tree.ts';

const entry = (message, parent?, relation?) => ({
  name: 'Error',
  id: 'e',
  type: 't',
  frames: [],
  message,
  parent,
  relation,
});
const outline = (chain) => causeRows(chain).map(({ entry, depth }) => `${depth} ${entry.message}`);

test('causes stay level, and members stand under their own parent', () => {
  const chain = [
    entry('top'),
    entry('cause', 0, 'cause'),
    entry('attempt', 0, 'previous'),
    entry('cause of attempt', 2, 'cause'),
  ];
  expect(outline(chain)).toEqual(['0 top', '1 attempt', '1 cause of attempt', '0 cause']);
  expect(rootCauseOf(chain).message).toBe('cause');
});

test('every entry is shown once, whatever it names as its parent', () => {
  const chain = [entry('a'), entry('b', 2, 'cause'), entry('c', 1, 'child'), entry('d', 9, 'cause')];
  expect(outline(chain)).toEqual(['0 a', '0 b', '1 c', '0 d']);
});

test('a root cause without a message gives way to its first member', () => {
  const chain = [entry('fetch failed'), entry('', 0, 'cause'), entry('refused', 1, 'child'), entry('too', 1, 'child')];
  expect(rootCauseOf(chain).message).toBe('refused');
});

test('an error without a cause has no root cause to point out', () => {
  expect(rootCauseOf([entry('both failed'), entry('one', 0, 'child')])).toBeUndefined();
});
