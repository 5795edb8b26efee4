/** The proxy that a captured program is given. It hands model hosts to Tapline, and passes the rest on unread. */
import { hash, randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import net, { type AddressInfo, type Socket } from 'node:net';
import { type Duplex, pipeline } from 'node:stream';
import { setTimeout as pause } from 'node:timers/promises';
import { TLSSocket } from 'node:tls';
import type { Dialer } from '../proxy/dialer.js';
import { withoutHeaders } from '../proxy/headers.js';
import { MAX_HEADER_BYTES } from '../proxy/upstream-call.js';
import { describeError } from '../support/errors.js';
import { authorityOf, isLoopback } from '../support/hosts.js';
import { peek } from '../support/peek.js';
import type { Authority } from './authority.js';
import { Opener } from './opener.js';
import { Refusals } from './refusals.js';

const TLS_HANDSHAKE = 0x16;
const HTTP_OPENING = /^(GET |POST|PUT |HEAD|DELE|PATC|OPTI|PRI )/;
/** On a port that nothing names, a client that says nothing is waiting for a server that speaks first. */
const PATIENCE_MS = 2000;
/** A Node program hangs up first, and says why a moment later. */
const REPORT_MS = 200;
/** Newer Nodes drop a request whose tunnel has bytes waiting before the request is tied to it, as no real network would. */
const NETWORK_MS = 15;
const NOT_THIS_RUN =
  'HTTP/1.1 407 Proxy Authentication Required\r\nProxy-Authenticate: Basic realm="Tapline"\r\nContent-Length: 0\r\nConnection: close\r\n\r\n';

export interface TunnelSetup {
  /** Both test `host:port`. The second is for hosts that were named without a port. */
  modelHosts: RegExp;
  onAnyPort: RegExp;
  authority: Authority;
  dialer: Dialer;
  refusalReports: string;
  /** A connection to Tapline, on which calls are taken as meant for `origin`. */
  handOver(origin: URL): Promise<Socket>;
  notify(line: string): void;
}

export class Tunnel {
  /** Each `host:port` that was asked for. */
  readonly contacted = new Set<string>();
  private readonly secret = randomBytes(16).toString('hex');
  readonly authorization = `Basic ${Buffer.from(`tapline:${this.secret}`).toString('base64')}`;
  private readonly server = http.createServer({
    maxHeaderSize: MAX_HEADER_BYTES,
    requestTimeout: 0,
    requireHostHeader: false,
  });
  private readonly sockets = new Set<Duplex>();
  private readonly forNode = net.createServer({ allowHalfOpen: true, noDelay: true }, (socket) =>
    this.server.emit('connection', socket),
  );
  private readonly opener: Opener;
  private readonly refusals: Refusals;

  constructor(private readonly setup: TunnelSetup) {
    this.opener = new Opener(setup.authority);
    this.refusals = new Refusals(setup.refusalReports, (authority) =>
      setup.notify(
        `A program refused Tapline's certificate for ${authority.replace(/:443$/, '')}. From now on that host is passed through unrecorded. To record it, try tapline run.`,
      ),
    );
    this.server
      .on('connection', (socket) =>
        this.sockets.add(socket.on('error', () => {}).on('close', () => this.sockets.delete(socket))),
      )
      .on('connect', (request, socket, head) =>
        this.onConnect(request, socket as Socket, head).catch(() => socket.destroy()),
      )
      .on('request', (request, response) => this.onRequest(request, response));
  }

  get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  get nodePort(): number {
    return (this.forNode.address() as AddressInfo).port;
  }

  get url(): string {
    return `http://tapline:${this.secret}@127.0.0.1:${this.port}`;
  }

  async listen(): Promise<this> {
    await Promise.all([this.server, this.forNode].map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
    return this;
  }

  close(): void {
    this.refusals.readReports();
    this.server.close();
    this.forNode.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private isThisRun({ headers }: IncomingMessage): boolean {
    const digest = (text = '') => hash('sha256', text.replace(/^basic +/i, ''), 'buffer');
    return timingSafeEqual(digest(headers['proxy-authorization']), digest(this.authorization));
  }

  private async onConnect(request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> {
    if (!this.isThisRun(request)) return void socket.end(NOT_THIS_RUN, () => socket.destroy());
    const { modelHosts, onAnyPort, dialer } = this.setup;
    const origin = new URL(`https://${request.url}`);
    const authority = authorityOf(origin);
    this.contacted.add(authority);
    socket.unshift(head);
    // The preload has put these words before the program's own, which expects no answer to them.
    const unanswered = request.headers['x-tapline-unanswered'] !== undefined;
    const answer = (status: string) => unanswered || socket.write(`HTTP/1.1 ${status}\r\n\r\n`);
    const passOn = () => dialer.open(origin, { direct: unanswered && isLoopback(origin.hostname) });

    if (!modelHosts.test(authority) || this.refusals.has(origin)) {
      const far = passOn();
      await far.then(
        () => answer('200 Connection Established'),
        (error) => answer(`502 ${describeError(error).replace(/[^\x20-\x7e]/g, '?')}`),
      );
      return join(socket, far);
    }
    answer('200 Connection Established');
    const mayBeAnything = onAnyPort.test(authority) && origin.port !== '';
    const opening = await peek(socket, 4, mayBeAnything ? AbortSignal.timeout(PATIENCE_MS) : undefined);
    if (!unanswered && socket.localPort === this.nodePort) await pause(NETWORK_MS);
    if (socket.destroyed || socket.readableEnded) socket.destroy();
    else if (opening[0] === TLS_HANDSHAKE && !this.refusals.has(origin)) await this.openTls(socket, origin);
    else if (HTTP_OPENING.test(opening.toString('latin1')))
      join(socket, this.setup.handOver(new URL(`http://${authority}`)));
    else join(socket, passOn());
  }

  private async openTls(socket: Socket, origin: URL): Promise<void> {
    const fromNode = socket.localPort === this.nodePort;
    this.refusals.offer(origin);
    const opened = await this.opener.open(socket, origin);
    if (opened instanceof TLSSocket) {
      this.refusals.accept(origin);
      return join(opened, this.setup.handOver(origin));
    }
    socket.destroy();
    if (fromNode && opened !== 'alert') setTimeout(() => this.refusals.readReports(), REPORT_MS).unref();
    else if (opened && this.server.listening) this.refusals.suspect(origin, opened);
  }

  /** Some clients, axios among them, send a proxy the whole request with its https address, and no CONNECT. */
  private async onRequest(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { url = '', method, rawHeaders, socket } = request;
    if (!this.isThisRun(request)) return void socket.end(NOT_THIS_RUN, () => socket.destroy());
    const fail = (error: unknown) =>
      response.headersSent ? response.destroy() : response.writeHead(502).end(describeError(error));
    try {
      const { modelHosts, dialer, handOver } = this.setup;
      const target = new URL(url);
      this.contacted.add(authorityOf(target));
      const far = await (modelHosts.test(authorityOf(target)) ? handOver(target) : dialer.connect(target));
      response.on('close', () => far.destroy());
      const headers = withoutHeaders(rawHeaders, (name) => name.startsWith('proxy-'));
      const path = url.replace(/^\w+:\/\/[^/?]*\/?/, '/');
      const onward = http.request({
        createConnection: () => far,
        method,
        path,
        headers: headers as never,
        maxHeaderSize: MAX_HEADER_BYTES,
      });
      onward.on('error', fail).on('response', (answer) => {
        response.sendDate = false;
        response.writeHead(answer.statusCode ?? 502, answer.statusMessage, answer.rawHeaders).flushHeaders();
        pipeline(answer, response, () => {});
      });
      request.pipe(onward);
    } catch (error) {
      fail(error);
    }
  }
}

/** Bytes flow both ways, and each side's end is passed on after what it had sent. */
function join(near: Duplex, opening: Promise<Socket>): void {
  const finish = (socket: Duplex) => () => socket.end(() => socket.destroy());
  opening.then((far) => {
    if (near.destroyed) return void far.destroy();
    far.allowHalfOpen = true;
    near.on('close', finish(far)).pipe(far);
    far.on('close', finish(near)).pipe(near);
  }, finish(near));
}
