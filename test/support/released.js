// Each folder of fixtures holds the gzipped files of a data folder that one release made, and that release's export of it.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { scratchFolder } from './scratch.js';

const FIXTURES = new URL('../fixtures/', import.meta.url);

export const RELEASES = readdirSync(FIXTURES).filter((name) => /^[\d.]+$/.test(name));

export function releasedFolder(release) {
  const data = scratchFolder();
  for (const name of readdirSync(new URL(release, FIXTURES))) {
    const bytes = gunzipSync(readFileSync(new URL(`${release}/${name}`, FIXTURES)));
    writeFileSync(join(data, name.replace(/\.gz$/, '')), bytes);
  }
  return data;
}
