// The providers' real host names, on loopback: one TLS server with a private authority, behind a proxy that leads only there.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http2 from 'node:http2';
import net from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { atEnd, scratchFolder } from './scratch.js';
import { startUpstream } from './upstream.js';

export const NO_LOOKUPS = `--require ${JSON.stringify(fileURLToPath(new URL('./no-lookups.cjs', import.meta.url)))}`;

function certify(hosts) {
  const folder = scratchFolder();
  const make = (name, ...rest) =>
    execFileSync(
      'openssl',
      [
        ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' '),
        '-subj',
        `/CN=${name}`,
        '-keyout',
        `${name}.key`,
        '-out',
        `${name}.pem`,
        ...rest,
      ],
      { cwd: folder, stdio: 'ignore' },
    );
  make('root', '-addext', 'keyUsage=keyCertSign');
  make(
    'site',
    '-CA',
    'root.pem',
    '-CAkey',
    'root.key',
    '-addext',
    'basicConstraints=CA:FALSE',
    '-addext',
    `subjectAltName=${hosts.map((host) => `DNS:${host}`)}`,
  );
  return {
    root: join(folder, 'root.pem'),
    key: readFileSync(join(folder, 'site.key')),
    cert: readFileSync(join(folder, 'site.pem')),
  };
}

export async function startInternet(hosts, answer) {
  const { root, ...identity } = certify(hosts);
  const server = http2.createSecureServer({ ...identity, allowHTTP1: true });
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  server.closeAllConnections = () => {
    for (const socket of sockets) socket.destroy();
  };
  const site = await startUpstream(answer, server);
  const lead = (client, ready) => {
    const far = net.connect(site.port, '127.0.0.1', () => {
      client.write(ready);
      client.pipe(far).pipe(client);
    });
    for (const socket of [client, far])
      socket.on('error', () => {}).on('close', () => [client, far].map((one) => one.end()));
  };

  const proxy = await startUpstream();
  site.tunnels = [];
  proxy.server.on('connect', ({ url, headers }, client) => {
    site.tunnels.push({ url, authorization: headers['proxy-authorization'] });
    lead(client, 'HTTP/1.1 200 OK\r\n\r\n');
  });

  const socks = net.createServer(async (client) => {
    await once(client, 'data');
    client.write(Buffer.from([5, 0]));
    const [asked] = await once(client, 'data');
    site.tunnels.push({ url: `${asked.subarray(5, -2)}:${asked.readUInt16BE(asked.length - 2)}`, socks: true });
    lead(client.pause(), Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
  });
  await once(socks.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => socks.close());

  return Object.assign(site, {
    root,
    socksUrl: `socks5h://127.0.0.1:${socks.address().port}`,
    env: {
      HTTPS_PROXY: proxy.url,
      NODE_EXTRA_CA_CERTS: root,
      NODE_OPTIONS: NO_LOOKUPS,
      AWS_EC2_METADATA_DISABLED: 'true',
    },
  });
}
