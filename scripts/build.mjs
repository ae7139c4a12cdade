// The library and the command (tsdown.config.mjs), then the dashboard's page.
import { build as buildNode } from 'tsdown';
import { build as buildPage } from 'vite';

await buildNode({ logLevel: 'warn' });
await buildPage({ root: 'src/dashboard', logLevel: 'warn' });
