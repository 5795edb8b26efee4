import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import https from 'node:https';
import net from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startProduct } from '../support/product.js';
import { scratchFolder } from '../support/scratch.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const folder = scratchFolder();
const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(folder, name));
const request = 'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1'.split(
  ' ',
);
execFileSync('openssl', [...request, '-keyout', key, '-out', cert], { stdio: 'ignore' });

const secure = await startUpstream(
  replyWith({ ok: true }),
  https.createServer({ key: readFileSync(key), cert: readFileSync(cert) }),
);
secure.url = `https://127.0.0.1:${secure.port}`;

const tunnel = await startUpstream();
const tunnelled = [];
tunnel.server.on('connect', (connect, client) => {
  tunnelled.push(connect.url);
  const server = net.connect(secure.port, '127.0.0.1', () => client.write('HTTP/1.1 200 OK\r\n\r\n'));
  for (const socket of [client, server]) socket.on('error', () => {});
  client.pipe(server).pipe(client);
});

const through = async (env) => (await startProduct(secure, { env })).send('/openai/v1/models');

test.each([{}, { HTTPS_PROXY: tunnel.url }])('an untrusted certificate is refused, with %j', async (env) => {
  const got = await through(env);
  expect(got.status).toBe(502);
  expect(got.json().error.message).toMatch(/self.signed/);
  expect(secure.seen).toEqual([]);
});

test('HTTPS_PROXY carries the call, unless NO_PROXY names the host', async () => {
  tunnelled.length = 0;
  const env = { NODE_EXTRA_CA_CERTS: cert, HTTPS_PROXY: tunnel.url };
  expect((await through({ ...env, NO_PROXY: '127.0.0.1' })).status).toBe(200);
  expect(tunnelled).toEqual([]);
  expect((await through(env)).status).toBe(200);
  expect(tunnelled).toEqual([`127.0.0.1:${secure.port}`]);
});
