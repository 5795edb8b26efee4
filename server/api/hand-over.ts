/** `tapline capture` opens a program's TLS, and hands the connection over with a CONNECT that names its run. */
import type { Server } from 'node:http';
import { markConnection } from '../proxy/connections.js';
import type { Runs } from '../proxy/runs.js';

const NOT_A_PROXY =
  'Tapline is a base URL, not an HTTPS_PROXY. To record a program that keeps its addresses, use tapline capture.\n';

export function acceptCaptured(server: Server, runs: Runs): void {
  server.on('connect', ({ url, headers }, socket, head) => {
    const token = String(headers['x-tapline-run-token']);
    const origin = `${headers['x-tapline-scheme'] === 'http' ? 'http' : 'https'}://${url}`;
    if (!runs.find(token)?.captures || !URL.canParse(origin))
      return void socket.end(
        `HTTP/1.1 403 Forbidden\r\nContent-Length: ${NOT_A_PROXY.length}\r\n\r\n${NOT_A_PROXY}`,
        () => socket.destroy(),
      );
    markConnection(socket, { captured: { origin: new URL(origin), token } });
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.unshift(head);
    server.emit('connection', socket);
  });
}
