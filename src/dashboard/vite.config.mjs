import { defineConfig } from 'vite';

export default defineConfig({
  build: {
    outDir: '../../dist/dashboard',
    emptyOutDir: true,
    // The content security policy allows neither data: URLs nor inline scripts.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
  },
});
