import { expect, test } from 'vitest';
import { identifierIn } from '../../../src/dashboard/search/identifier.ts';

const ID = '4bf92f3577b34da6a3ce929d0e0e4736';

test.each([
  ID,
  ID.toUpperCase(),
  ` "${ID}",\r\n`,
  `“${ID}”.`,
  `(#${ID})`,
  '4bf92f35-77b3-4da6-a3ce-929d0e0e4736',
  `00-${ID}-00f067aa0ba902b7-01`,
])('an id is recognised when it is quoted as %j', (text) => {
  expect(identifierIn(text)).toBe(ID);
});

test.each(['', ID.slice(1), `${ID}0`, `trace:${ID}`, `${ID} since:1h`, `-${ID}`])(
  '%j is left to the search',
  (text) => {
    expect(identifierIn(text)).toBeUndefined();
  },
);
