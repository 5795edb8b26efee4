/**
 * Loaded into each Node program under `tapline capture`. Node's own clients ignore HTTPS_PROXY, but all of them open a
 * socket. One that is for a model's host is sent to the tunnel, and starts by naming that host.
 */
import events = require('node:events');
import fs = require('node:fs');
import modules = require('node:module');
import net = require('node:net');
import tls = require('node:tls');

type Note = import('./capture-note.js', { with: { 'resolution-mode': 'import' }}).CaptureNote;
type Options = tls.ConnectionOptions & net.TcpNetConnectOpts;

const MOST_LISTED = 1000;

/** The many ways to call `connect`, as one. */
function normalise(given: unknown[]): { options: Options; listener?: () => void } {
  const args: unknown[] = Array.isArray(given[0]) ? given[0] : given;
  const [port, host] = args;
  const positional = typeof port === 'object' ? {} : { port, host: typeof host === 'string' ? host : undefined };
  return {
    options: Object.assign(positional, ...args.filter((arg) => typeof arg === 'object')),
    listener: args.find((arg) => typeof arg === 'function') as (() => void) | undefined,
  };
}

function install(note: Note): void {
  const modelHost = new RegExp(note.hosts);
  const listed = new Set<string>();

  function authorityOf({ host, port, path }: Partial<Options>): string | undefined {
    if (path || !Number(port) || process.env.TAPLINE_CAPTURE === '') return undefined;
    const name = String(host || 'localhost').toLowerCase();
    return `${net.isIPv6(name) ? `[${name}]` : name}:${Number(port)}`;
  }

  /** A program that outlives the run goes straight to its hosts again. */
  const isCaptured = (authority: string | undefined) =>
    authority !== undefined && modelHost.test(authority) && fs.existsSync(note.contacts);

  function tell(file: string, authority: string): void {
    try {
      fs.appendFileSync(file, `${authority}\n`, { flag: fs.constants.O_WRONLY | fs.constants.O_APPEND } as never);
    } catch {
      // The run is over.
    }
  }

  function list(authority: string | undefined): void {
    if (!authority || listed.has(authority) || listed.size > MOST_LISTED) return;
    listed.add(authority);
    tell(note.contacts, authority);
  }

  /** Node refuses a certificate by hanging up, just as it abandons a call, so the tunnel cannot tell the two apart. */
  function reportRefusal(socket: tls.TLSSocket, authority: string | undefined): tls.TLSSocket {
    list(authority);
    return socket.on(
      events.errorMonitor as never,
      () => authority && socket.authorizationError && tell(note.refusals, authority),
    );
  }

  const connect = net.Socket.prototype.connect as (this: net.Socket, ...args: unknown[]) => net.Socket;
  net.Socket.prototype.connect = function (this: net.Socket, ...args: unknown[]) {
    const { options, listener } = normalise(args);
    const authority = authorityOf(options);
    const tunnel = { ...options, host: '127.0.0.1', port: note.nodePort, family: 4, localAddress: undefined };
    if (authority === `127.0.0.1:${note.port}`) return connect.call(this, tunnel, listener);
    // On a TLS socket the first words would be encrypted, so those are caught below.
    if (this instanceof tls.TLSSocket || !isCaptured(authority)) {
      list(authority);
      return connect.apply(this, args);
    }
    connect.call(this, tunnel, listener);
    this.write(
      `CONNECT ${authority} HTTP/1.1\r\nHost: ${authority}\r\nProxy-Authorization: ${note.authorization}\r\nX-Tapline-Unanswered: 1\r\n\r\n`,
    );
    return this;
  };

  const connectSecurely = tls.connect as (...args: unknown[]) => tls.TLSSocket;
  Object.assign(tls, {
    connect(...args: unknown[]) {
      const { options, listener } = normalise(args);
      const { host, port = 443, servername, signal, timeout } = options;
      // One on a socket of its own has been to a proxy already.
      if (options.socket)
        return reportRefusal(connectSecurely(...args), authorityOf({ host: servername || host, port }));
      // Tapline could not show the provider a client's certificate.
      if (options.cert || options.pfx || !isCaptured(authorityOf(options))) return connectSecurely(...args);
      const secure = connectSecurely(
        { ...options, socket: net.connect({ host, port, signal, noDelay: true }) },
        listener,
      );
      // HTTP/2 clients check the origin against this.
      Object.defineProperty(secure, 'remotePort', { value: Number(port) });
      return reportRefusal(timeout ? secure.setTimeout(timeout) : secure, authorityOf(options));
    },
  });
  modules.syncBuiltinESMExports();
}

if (process.env.TAPLINE_CAPTURE) install(JSON.parse(process.env.TAPLINE_CAPTURE));
