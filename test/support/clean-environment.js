// Tests must never see a real key, base URL or proxy setting.
import { scratchFolder } from './scratch.js';

const KEPT = /^(PATH|CI|TAPLINE_BROWSER|NODE_ENV|VITEST.*|SYSTEMROOT)$/i;

for (const name of Object.keys(process.env)) if (!KEPT.test(name)) delete process.env[name];
process.env.HOME = scratchFolder();
