import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HttpError } from '../../../src/server/http-error.ts';
import { artifactsIn } from '../../../src/server/source-maps/archive.ts';
import { archiveOf, minified } from './builds.ts';

test('a cut or damaged archive is read or refused, and never fails in another way', async () => {
  const build = minified();
  const archive = archiveOf(build);
  const readAll = async (bytes) => Promise.all((await artifactsIn(bytes)).map(({ read }) => read()));
  expect(await readAll(archive)).toEqual([{ script: build.script, map: build.map }]);

  const place = fc.integer({ min: 0, max: archive.length - 1 });
  const edits = fc.array(fc.tuple(place, fc.integer({ min: 0, max: 255 })), { maxLength: 6 });
  const property = fc.asyncProperty(edits, fc.option(place), async (changes, end) => {
    const damaged = Buffer.from(archive);
    for (const [at, byte] of changes) damaged[at] = byte;
    await readAll(damaged.subarray(0, end && end % 2 ? end : undefined)).catch((error) => {
      expect(error).toBeInstanceOf(HttpError);
    });
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
