import preact from '@preact/preset-vite';
import { defineConfig } from 'vite';

const served = { outDir: '../dist/ui', assetsInlineLimit: 0 };

// The same UI as one script and one style sheet, which a shared page holds inline.
const viewer = {
  outDir: '../dist/viewer',
  assetsInlineLimit: Number.MAX_SAFE_INTEGER,
  cssCodeSplit: false,
  rolldownOptions: {
    input: 'ui/main.tsx',
    output: { codeSplitting: false, entryFileNames: 'viewer.js', assetFileNames: 'viewer[extname]' },
  },
};

export default defineConfig(({ mode }) => ({
  root: 'ui',
  base: '/ui/',
  plugins: [preact()],
  logLevel: 'warn',
  build: { ...(mode === 'viewer' ? viewer : served), emptyOutDir: true, modulePreload: { polyfill: false } },
}));
