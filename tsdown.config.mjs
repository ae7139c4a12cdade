import { defineConfig } from 'tsdown';
import { inlineSource } from './scripts/inline-source.mjs';
import { notices } from './scripts/notices.mjs';
import { requireAsImport } from './scripts/require-as-import.mjs';

// OpenTelemetry's packages name their ES modules as "module". Only from those can unused code be left out.
const inputOptions = { resolve: { mainFields: ['module', 'main'] } };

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
    next: 'src/frameworks/next.ts',
    testing: 'src/testing/index.ts',
  },
  format: ['esm', 'cjs'],
  target: 'node20.19',
  dts: true,
  clean: ['dist/*.*'],
  inputOptions,
  plugins: [requireAsImport(), inlineSource(), notices()],
  checks: { legacyCjs: false },
  deps: { onlyBundle: false },
};

const command = {
  entry: { main: 'src/cli/main.ts', 'sqlite-worker': 'src/server/store/sqlite/worker.ts' },
  outDir: 'dist/cli',
  target: 'node20.19',
  dts: false,
  plugins: [inlineSource(), notices()],
  // Hono is an optional peer of the adapter, so the server carries its own copy and leaves the app's version free.
  deps: { alwaysBundle: [/^hono/], onlyBundle: false },
};

export default defineConfig([library, command]);
