import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { vi } from 'vitest';
import { listProviders } from '../../server/catalog/providers.ts';
import { parseConfig } from '../../server/config/load.ts';
import { atEnd, scratchFolder } from './scratch.js';
import { JSON_TYPE } from './upstream.js';

export const BIN = fileURLToPath(new URL('../../bin/tapline.js', import.meta.url));
const BUILT_IN = [...listProviders(parseConfig({})).keys()];

export const until = (condition, timeout = 30_000) => vi.waitUntil(condition, { timeout, interval: 20 });

/** Starts the built command with an environment of the test's own making. */
export function launch(args, { env = {}, cwd, input, launcher = [process.execPath] } = {}) {
  const [program, ...before] = launcher;
  const child = spawn(program, [...before, BIN, ...args], {
    cwd,
    env: { PATH: process.env.PATH, HOME: process.env.HOME, ...env },
  });
  const run = { child, stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      run[name] += text;
    });
  }
  child.stdin.end(input);
  run.ended = once(child, 'close').then(([code, signal]) => Object.assign(run, { code, signal }));
  // Otherwise a crash shows only as a refused connection.
  child.on('close', (_, signal) => {
    if (signal === 'SIGABRT' || signal === 'SIGSEGV') console.error(`tapline crashed with ${signal}:\n${run.stderr}`);
  });
  run.stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return run.ended;
  };
  atEnd(() => run.stop('SIGKILL'));
  return run;
}

export const tapline = (args, options) => launch(args, options).ended;

export const jsonLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** Writes a config in which every built-in provider is the loopback `upstream`. */
export function writeConfig(data, upstream, config = {}) {
  const providers = Object.fromEntries(BUILT_IN.map((name) => [name, upstream.url]));
  writeFileSync(
    join(data, 'config.yaml'),
    JSON.stringify({ ...config, providers: { ...providers, ...config.providers } }),
  );
}

export async function startProduct(upstream, { data = scratchFolder(), config, args = [], ...options } = {}) {
  writeConfig(data, upstream, config);
  const product = await attach(launch(['serve', '--port', '0', '--data', data, ...args], options));
  product.data = data;
  product.cli = (...words) => tapline([...words, '--data', data], { env: options.env });

  /** Sends one call that gets `answer`, and returns its record. */
  product.call = async (path, body, answer, headers) => {
    upstream.answer = answer;
    await product.send(path, { body, headers: { ...JSON_TYPE, ...headers } });
    return product.latest();
  };
  return product;
}

/** Waits for a launched server, and adds a client that decodes and adds nothing. */
export async function attach(run) {
  const [, port] = await until(() => {
    if (run.child.exitCode !== null) throw new Error(`tapline exited: ${run.stderr}`);
    return /listening at \S*:(\d+)/.exec(run.stdout);
  });
  run.port = Number(port);
  run.url = `http://127.0.0.1:${port}`;
  run.open = (path, { body, method = body === undefined ? 'GET' : 'POST', headers = JSON_TYPE, signal } = {}) =>
    new Promise((resolve, reject) => {
      const bytes = typeof body === 'object' && !Buffer.isBuffer(body) ? JSON.stringify(body) : body;
      http.request({ host: '127.0.0.1', port, path, method, headers, signal }, resolve).on('error', reject).end(bytes);
    });
  run.send = async (path, options) => {
    const response = await run.open(path, options);
    const bytes = Buffer.concat(await response.toArray());
    const { statusCode: status, headers, rawHeaders } = response;
    return { status, headers, rawHeaders, bytes, text: bytes.toString(), json: () => JSON.parse(bytes) };
  };
  run.get = async (path) => (await run.send(path, { headers: run.credentials })).json();
  run.list = async (query = '') => (await run.get(`/api/records?limit=1000&q=${encodeURIComponent(query)}`)).records;
  run.latest = async () => {
    await until(async () => {
      const { open, backlog } = await run.get('/api/health');
      return open + backlog === 0;
    }, 180_000);
    return run.get(`/api/records/${(await run.get('/api/records?limit=1')).records[0].id}`);
  };
  return run;
}
