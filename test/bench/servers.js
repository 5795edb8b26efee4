import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import net from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const root = mkdtempSync(join(tmpdir(), 'tapline-bench-'));
const env = { PATH: process.env.PATH, HOME: root, OPENAI_API_KEY: 'made-up-key-for-the-benchmark' };
const children = new Set();

process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  rmSync(root, { recursive: true, force: true, maxRetries: 5 });
});
process.on('SIGINT', () => process.exit(130));

export const BIN = here('../../bin/tapline.js');
export const scratch = () => mkdtempSync(join(root, 'data-'));

export function launch(program, args) {
  const child = spawn(program, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  children.add(child);
  const exited = once(child, 'exit');
  return { child, exited, stop: () => child.kill() && exited };
}

async function startNode(...args) {
  const server = launch(process.execPath, args);
  const [line] = await once(server.child.stdout, 'data');
  return { ...server, port: Number(/listening at \S*:(\d+)/.exec(line)[1]), pathOf: ({ path }) => path };
}

export const startUpstream = () => startNode(here('upstream.js'));
export const startBare = (upstream) => startNode(here('bare-proxy.js'), `http://127.0.0.1:${upstream.port}`);

export async function startTapline(upstream, data = scratch()) {
  const moves = ['openai', 'anthropic'].flatMap((name) => ['--upstream', `${name}=http://127.0.0.1:${upstream.port}`]);
  const server = await startNode(BIN, '--port', '0', '--data', data, ...moves);
  const get = (path) => fetch(`http://127.0.0.1:${server.port}${path}`);
  return {
    ...server,
    data,
    get,
    pathOf: ({ provider, path }) => `/${provider}${path}`,
    async stored(indexed = false) {
      for (;;) {
        const { backlog, lost, indexing } = await (await get('/api/health')).json();
        if (lost) throw new Error(`${lost} calls were not stored`);
        if (!backlog && !(indexed && indexing)) return;
        await pause(5);
      }
    },
    megabytes: () => Number(execFileSync('ps', ['-o', 'rss=', '-p', `${server.child.pid}`])) / 1000,
  };
}

/** Undefined where nginx is not on PATH. */
export async function startNginx(upstream) {
  if (spawnSync('nginx', ['-v']).error) return undefined;
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const folder = scratch();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((name) => `${name}_temp_path ${folder};`)
    .join(' ');
  const relay =
    'proxy_pass http://provider; proxy_http_version 1.1; proxy_set_header Connection ""; proxy_buffering off; proxy_request_buffering off;';
  writeFileSync(
    join(folder, 'conf'),
    `daemon off; master_process off; pid ${folder}/pid; events {} http { access_log off; ${temporary} keepalive_requests 100000000;
    upstream provider { server 127.0.0.1:${upstream.port}; keepalive 64; } server { listen 127.0.0.1:${port}; location / { ${relay} } } }`,
  );
  const server = launch('nginx', ['-e', 'stderr', '-c', join(folder, 'conf')]);
  await pause(500);
  return { ...server, port, pathOf: ({ path }) => path };
}
