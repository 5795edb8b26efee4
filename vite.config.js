import preact from '@preact/preset-vite';
import { defineConfig } from 'vite';

export default defineConfig({
  root: 'ui',
  base: '/ui/',
  plugins: [preact()],
  logLevel: 'warn',
  build: { outDir: '../dist/ui', emptyOutDir: true, modulePreload: { polyfill: false }, assetsInlineLimit: 0 },
});
