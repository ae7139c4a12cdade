import { expect, test } from 'vitest';
import { fault } from '../../records.ts';

/** An error thrown at some place, as an old or a new release of the SDK sends it. */
function thrown(place, { fingerprint, previous = undefined, time = Date.now() + 1000 }) {
  const record = fault({ id: 'TypeError', message: `${place} is not a function`, fingerprint, time });
  const chain = JSON.parse(record.attributes['faultline.chain']);
  const source = { before: [], line: `  cart.${place}();`, after: [] };
  const frames = [{ file: 'src/routes.js', line: place.length, column: 3, inApp: true, source }];
  Object.assign(chain.errors[0], { name: 'TypeError', frames });
  record.attributes['faultline.chain'] = JSON.stringify(chain);
  if (previous) record.attributes['faultline.previous_fingerprint'] = previous;
  return record;
}

export function upgrading(subject) {
  const { write } = subject;
  const statuses = async () =>
    Object.fromEntries((await subject.groups()).map(({ fingerprint, status }) => [fingerprint, status]));
  const news = async () => (await subject.alerts()).map(({ reason, group }) => `${reason} ${group.fingerprint}`);

  test('when fingerprints change, only the bug that was ignored stays ignored, and only an unseen one is new', async () => {
    await write(thrown('ignored', { fingerprint: 'old', time: Date.now() - 1000 }));
    await subject.store.setStatus(['old'], { status: 'ignored' });
    await write(thrown('merged', { fingerprint: 'old' }));
    await news();
    await write(
      ...['ignored', 'merged', 'neverSeen'].map((place) => thrown(place, { fingerprint: place, previous: 'old' })),
    );
    expect(await statuses()).toEqual({ old: 'ignored', ignored: 'ignored', merged: 'open', neverSeen: 'open' });
    expect(await news()).toEqual(['new neverSeen']);
  });

  test('a resolved bug stays resolved under its new fingerprint, and regresses when it happens again', async () => {
    const earlier = Date.now() - 1000;
    await write(thrown('load', { fingerprint: 'old', time: earlier }));
    await subject.store.setStatus(['old'], { status: 'resolved' });
    await news();
    await write(thrown('load', { fingerprint: 'new', previous: 'old', time: earlier }));
    expect([await statuses(), await news()]).toEqual([{ old: 'resolved', new: 'resolved' }, []]);
    await write(thrown('load', { fingerprint: 'new', previous: 'old' }));
    expect([await statuses(), await news()]).toEqual([{ old: 'resolved', new: 'regressed' }, ['regressed new']]);
  });
}
