// Installs and builds whatever is missing or stale, so that a fresh clone needs only Node.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const SOURCES = ['server', 'ui', 'vite.config.js', 'tsconfig.json', 'package-lock.json'];

/** Output goes to standard error, which leaves standard output to the command that follows. */
function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

function fingerprint(paths) {
  const hash = createHash('sha1').update(process.versions.modules);
  const within = (path) =>
    statSync(path).isDirectory()
      ? readdirSync(path)
          .sort()
          .flatMap((name) => within(join(path, name)))
      : [path];
  for (const file of paths.filter(existsSync).flatMap(within)) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

/** Does `work` unless the stamp shows that it was done for these same inputs. */
function once(stamp, inputs, work) {
  const wanted = fingerprint(inputs);
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  work();
  writeFileSync(stamp, wanted);
}

// When npm itself runs this after an install, the packages are already there.
const justInstalled = process.env.npm_lifecycle_event === 'prepare' && existsSync('node_modules/typescript');

// The lock holds better-sqlite3 12, for Node 20. Compiled for Node 24, it aborts when a statement is collected.
const takesSqlite13 = Number.parseInt(process.versions.node, 10) >= 22;
// An outer `npm install --global` or `npm pack --dry-run` passes its flags down through the environment.
const NPM_FLAGS = `--include=dev --global=false --dry-run=false --no-audit --no-fund${takesSqlite13 ? ' --ignore-scripts' : ''}`;

once('node_modules/.tapline-installed', ['package-lock.json'], () => {
  if (justInstalled) return;
  console.error(`Installing packages.${takesSqlite13 ? '' : ' SQLite may need a few minutes to compile.'}`);
  run(`npm ci ${NPM_FLAGS}`);
});

if (takesSqlite13 && JSON.parse(readFileSync('node_modules/better-sqlite3/package.json')).version.startsWith('12.'))
  run(`npm install --no-save ${NPM_FLAGS} better-sqlite3@13`);

once('dist/.built', SOURCES, () => {
  console.error('Building Tapline.');
  rmSync('dist', { recursive: true, force: true });
  run('npm run --silent build');
});
