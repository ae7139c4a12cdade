import { defineConfig } from 'vite';
import { notices } from '../../scripts/notices.mjs';

export default defineConfig({
  plugins: [notices()],
  build: {
    outDir: '../../dist/dashboard',
    emptyOutDir: true,
    // The content security policy allows neither data: URLs nor inline scripts.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
  },
});
