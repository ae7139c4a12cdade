import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { typeErrors } from '../support/typecheck.ts';

test('the published types accept what is right and refuse what is wrong', () => {
  expect(typeErrors([fileURLToPath(new URL('fixtures/types.ts', import.meta.url))])).toBe('');
});
