import { fileURLToPath } from 'node:url';
import { defineConfig } from 'tsdown';
import { inlineSource } from './scripts/inline-source.mjs';
import { notices } from './scripts/notices.mjs';
import { requireAsImport } from './scripts/require-as-import.mjs';

const TIMERS = fileURLToPath(new URL('src/runtime/timers.ts', import.meta.url));
const FAKED_BY_TEST_RUNNERS = [
  ...['Timeout', 'Interval', 'Immediate'].flatMap((kind) => [`set${kind}`, `clear${kind}`]),
  'queueMicrotask',
  'performance',
];

const inputOptions = {
  // OpenTelemetry's packages name their ES modules as "module". Only from those can unused code be left out.
  resolve: { mainFields: ['module', 'main'] },
  transform: { inject: Object.fromEntries(FAKED_BY_TEST_RUNNERS.map((name) => [name, [TIMERS, name]])) },
};

const library = {
  entry: {
    index: 'src/index.ts',
    node: 'src/node/index.ts',
    register: 'src/node/register.ts',
    sentry: 'src/destinations/sentry/index.ts',
    winston: 'src/destinations/winston.ts',
    pino: 'src/destinations/pino.ts',
    express: 'src/frameworks/express.ts',
    fastify: 'src/frameworks/fastify.ts',
    hono: 'src/frameworks/hono.ts',
    next: 'src/node/next.ts',
    'next-edge': 'src/frameworks/next-edge.ts',
    testing: 'src/testing/index.ts',
  },
  format: ['esm', 'cjs'],
  target: 'node20.19',
  dts: true,
  clean: ['dist/*.*'],
  inputOptions,
  plugins: [requireAsImport(), inlineSource(), notices()],
  checks: { legacyCjs: false, pluginTimings: false },
  deps: { onlyBundle: false },
};

const command = {
  entry: { main: 'src/cli/main.ts', 'sqlite-worker': 'src/server/store/sqlite/worker.ts' },
  outDir: 'dist/cli',
  target: 'node20.19',
  dts: false,
  checks: { pluginTimings: false },
  plugins: [inlineSource(), notices()],
  // Hono is an optional peer of the adapter, so the server carries its own copy and leaves the app's version free.
  deps: { alwaysBundle: [/^hono/], onlyBundle: false },
};

export default defineConfig([library, command]);
