import { defineConfig } from 'vitest/config';
import { inlineSource } from './scripts/inline-source.mjs';

export default defineConfig({
  plugins: [inlineSource()],
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/interop/**', '**/node_modules/**'],
    maxWorkers: '100%',
    // Many tests start real processes, which is slow on a small, busy machine.
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
