import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { inlineSource } from '../../scripts/inline-source.mjs';

export default defineConfig({
  root: fileURLToPath(new URL('../..', import.meta.url)),
  plugins: [inlineSource()],
  test: {
    include: ['test/interop/**/*.test.ts'],
    // Each file runs heavy peers, so two at once would starve each other on a small machine.
    fileParallelism: false,
    testTimeout: 3 * 60_000,
    // A first run compiles Go programs in its hooks.
    hookTimeout: 40 * 60_000,
  },
});
