import { defineConfig } from 'vite';
import { notices } from '../../scripts/notices.mjs';

export default defineConfig({
  // The assets find each other by relative paths, so the page works under any sub-path.
  base: './',
  plugins: [notices()],
  build: {
    outDir: '../../dist/dashboard',
    emptyOutDir: true,
    // The content security policy allows neither data: URLs nor inline scripts.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
  },
});
