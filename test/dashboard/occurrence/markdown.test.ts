import { expect, test } from 'vitest';
import { markdownOf } from '../../../src/dashboard/occurrence/markdown.ts';

const occurrence = {
  eventId: 'e1',
  id: 'order.failed',
  type: 'unavailable',
  title: 'order failed',
  severity: 'error',
  time: '2026-01-02T03:04:05.000Z',
  service: 'shop',
  attributes: { sizes: [1, 2] },
  chain: [
    { name: 'OrderFailed', message: 'order failed', frames: [{ function: 'place', file: 'orders.js', line: 4 }] },
    { name: 'Error', message: 'refused', parent: 0, relation: 'cause', frames: [] },
  ],
};

test('the report holds the facts, the chain, the attributes and a link', () => {
  expect(markdownOf(occurrence, 'http://host/events/e1').split('\n')).toEqual([
    '## `order failed`',
    '',
    '- id: `order.failed`',
    '- type: `unavailable`',
    '- severity: `error`',
    '- time: `2026-01-02T03:04:05.000Z`',
    '- service: `shop`',
    '- event id: `e1`',
    '',
    '```',
    'OrderFailed: order failed',
    '    at place (orders.js:4)',
    'Caused by: Error: refused',
    '```',
    '',
    '### Attributes',
    '',
    '- `sizes`: `[1,2]`',
    '',
    '<http://host/events/e1>',
    '',
  ]);
});

test('received backticks and line breaks cannot end the code that holds them', () => {
  const text = '```\n\n# heading `';
  const report = markdownOf({ ...occurrence, title: text, stacktrace: text, chain: [{ frames: [] }] }, '');
  expect(report).toContain('## ```` ``` # heading ` ````\n');
  expect(report).toContain(`\n\`\`\`\`\n${text}\n\`\`\`\`\n`);
});
