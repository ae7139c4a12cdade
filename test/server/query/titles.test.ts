import { afterEach, expect, test, vi } from 'vitest';
import { readRoutes } from '../../../src/server/http/api.ts';
import { temporaryFolders } from '../folder.ts';
import { fault } from '../records.ts';
import { DAY, open } from '../store/sqlite/open.ts';

const newFolder = temporaryFolders();

afterEach(() => vi.useRealTimers());

test('a pasted title finds its group after every occurrence has expired', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
  const store = open(newFolder(), { maxAgeMs: DAY });
  store.write([fault({ id: 'read', message: 'Read failed with errno -104' }), fault({ id: 'other' })]);
  vi.advanceTimersByTime(3 * DAY);
  expect(await store.events()).toEqual([]);

  const search = async (q) => (await readRoutes(store.reader).request(`/groups?${new URLSearchParams({ q })}`)).json();
  for (const q of ['read failed with errno -104', 'errno failed', '"read failed" id:read']) {
    expect(await search(q)).toMatchObject({
      groups: [{ id: 'read' }],
      reading: { note: expect.stringContaining('titles') },
    });
  }
  for (const q of ['errno id:other', 'errno user:7', 'write failed', '-errno'])
    expect((await search(q)).groups).toEqual([]);
  store.closedSize();
});
