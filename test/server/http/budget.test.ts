import { expect, onTestFinished, test, vi } from 'vitest';
import { byteBudget } from '../../../src/server/http/budget.ts';

const KIB = 1024;
const MIB = 1024 * KIB;

/** A budget of 4 MiB, of which one sender has taken all that large requests may, and the one excess. */
function crowded() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
  const budget = byteBudget(4 * MIB);
  const shares = [MIB, MIB, MIB, 16 * MIB].map((bytes) => {
    const share = budget.open('greedy');
    expect(share.take(bytes)).toBeUndefined();
    return share;
  });
  return { budget, shares };
}

test('a small request does not wait behind large ones, even of the same sender', () => {
  const { budget } = crowded();
  expect(budget.open('greedy').take(MIB)).toBeInstanceOf(Promise);
  expect(budget.open('greedy').take(100 * KIB)).toBeUndefined();
});

test('free room goes to the sender who holds the least, not to the first in line', async () => {
  const { budget, shares } = crowded();
  const waits = ['greedy', 'modest'].map((sender) =>
    budget
      .open(sender)
      .take(MIB)
      .then(() => sender),
  );
  shares[0].release();
  expect(await Promise.race(waits)).toBe('modest');
  expect(budget.waitingRequests).toBe(1);
});

test('a request gets 429 when its time is up, and one without a limit is held', async () => {
  const { budget, shares } = crowded();
  const held = budget.open('a').take(MIB);
  const refused = expect(budget.open('b', 4000).take(MIB)).rejects.toMatchObject({ status: 429 });
  await vi.advanceTimersByTimeAsync(60_000);
  await refused;
  shares[0].release();
  await held;
  expect([budget.waitingRequests, budget.heldBytes]).toEqual([0, 19 * MIB]);
});

test('a slow upload is ended only while others wait, and a small one is spared', async () => {
  const { budget, shares } = crowded();
  const small = budget.open('phone');
  small.take(20 * KIB);
  for (const share of [small, shares[3]]) share.onTooSlow = vi.fn(share.release);
  await vi.advanceTimersByTimeAsync(10_000);
  expect(shares[3].onTooSlow).not.toHaveBeenCalled();
  const wait = budget.open('other').take(MIB);
  await vi.advanceTimersByTimeAsync(500);
  await wait;
  expect([small, shares[3]].map(({ onTooSlow }) => onTooSlow.mock.calls.length)).toEqual([0, 1]);
});
