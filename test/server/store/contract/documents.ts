import { expect, test } from 'vitest';

export function documents(subject) {
  test('documents are kept by kind and key, byte for byte, until they are deleted or expire', async () => {
    const { store } = subject;
    const bytes = Uint8Array.from({ length: 300_000 }, (_, n) => n % 256);
    const expiresAtMs = Date.now() + 3_600_000;
    await store.putDocument('map', "b'", bytes.subarray(5, 9));
    await store.putDocument('map', "b'", bytes, expiresAtMs);
    await store.putDocument('map', 'a', new Uint8Array());
    await store.putDocument('map', 'expired', bytes, Date.now() - 1000);
    await store.putDocument('key', 'a', bytes.subarray(1, 3));

    expect(Buffer.from(await store.getDocument('map', "b'")).equals(bytes)).toBe(true);
    expect([...(await store.getDocument('key', 'a'))]).toEqual([1, 2]);
    expect(await store.getDocument('map', 'a')).toHaveLength(0);
    expect(await store.getDocument('map', 'expired')).toBeUndefined();
    expect(await store.listDocuments('map')).toEqual([
      { key: 'a', size: 0, storedAtMs: expect.any(Number) },
      { key: "b'", size: 300_000, storedAtMs: expect.any(Number), expiresAtMs },
    ]);
    expect([await store.deleteDocument('map', 'a'), await store.deleteDocument('map', 'a')]).toEqual([true, false]);
    expect(await store.getDocument('map', 'a')).toBeUndefined();
    expect(await store.listDocuments('key')).toHaveLength(1);
  });

  test('a store that works is healthy, and says how much disk it takes', async () => {
    await subject.store.putDocument('key', 'a', Uint8Array.of(1));
    const { problem, diskBytes, queueDepth } = await subject.store.health();
    expect([problem, diskBytes > 0, queueDepth]).toEqual([undefined, true, 0]);
  });
}
