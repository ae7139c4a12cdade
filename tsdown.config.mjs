import { defineConfig } from 'tsdown';
import { inlineSource } from './scripts/inline-source.mjs';
import { notices } from './scripts/notices.mjs';

// The ESM build must import the CommonJS build of this one file; the file says why.
const sdkAsCommonJs = {
  name: 'sdk-as-commonjs',
  resolveId: (id) => (id === './sdk-modules.ts' ? { id: './sdk-modules.cjs', external: true } : null),
};

const library = {
  entry: {
    index: 'src/index.ts',
    node: 'src/node/index.ts',
    register: 'src/node/register.ts',
    'sdk-modules': 'src/node/otel/sdk-modules.ts',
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
  plugins: [sdkAsCommonJs, inlineSource(), notices()],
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
