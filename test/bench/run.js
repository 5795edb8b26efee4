// npm run bench -- [section...] [--minutes 10] [--keep folder]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { attach } from './attach.js';
import { growth } from './growth.js';
import { memory } from './memory.js';
import { delay, scale } from './scale.js';
import { startUpstream } from './servers.js';
import { storage } from './storage.js';
import { team } from './team.js';
import { gateway, latency, throughput } from './traffic.js';

const SECTIONS = { latency, throughput, gateway, attach, storage, growth, delay, scale, team, memory };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { minutes: { type: 'string', default: '10' }, keep: { type: 'string' } },
});
const unknown = positionals.find((name) => !(name in SECTIONS));
if (unknown) {
  console.error(`"${unknown}" is not a section. Choose from ${Object.keys(SECTIONS).join(', ')}.`);
  process.exit(1);
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
const upstream = await startUpstream();
for (const name of positionals.length ? positionals : Object.keys(SECTIONS)) {
  console.log(`\n${name}`);
  console.table(await SECTIONS[name](upstream, values));
}
process.exit(0);
