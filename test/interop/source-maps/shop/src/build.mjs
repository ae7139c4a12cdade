import { sentryVitePlugin } from '@sentry/vite-plugin';
import { build } from 'vite';

// The plugin reads the server's address and the token from Sentry's variables.
const release = { name: 'shop@2', deploy: { env: 'production' } };
const plugins = process.argv.includes('--plugin') ? [sentryVitePlugin({ telemetry: false, release })] : [];
await build({ logLevel: 'warn', build: { sourcemap: 'hidden' }, plugins });
