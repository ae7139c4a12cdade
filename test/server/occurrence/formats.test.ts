import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { candidatesOf } from '../../../src/server/occurrence/candidate.ts';
import { fault, log } from '../records.ts';

const fixture = (name) => readFileSync(new URL(`../../fixtures/${name}.json`, import.meta.url), 'utf8');
const occurrenceWith = (name, text) => {
  const record = log({ attributes: { ...fault().attributes, [name]: text } });
  return [...candidatesOf({ logs: [record], spans: [] }, Date.now())][0].occurrence;
};

test('a chain of version 1 opens whole, with its shared frames written out', () => {
  const text = fixture('chain-v1');
  const expected = [];
  for (const { sharedFrames: { from = 0, count = 0 } = {}, ...entry } of JSON.parse(text).errors) {
    const shared = expected[entry.parent]?.frames.slice(from, from + count) ?? [];
    expected.push({ ...entry, frames: [...entry.frames, ...shared] });
  }
  expect(text).toContain('sharedFrames');
  expect(expected.map(({ relation }) => relation)).toEqual(expect.arrayContaining(['cause', 'child', 'previous']));
  expect(occurrenceWith('faultline.chain', text).chain).toEqual(expected);
});

test('breadcrumbs of version 1 open whole', () => {
  const text = fixture('breadcrumbs-v1');
  expect(occurrenceWith('faultline.breadcrumbs', text).breadcrumbs).toEqual(JSON.parse(text).breadcrumbs);
});
