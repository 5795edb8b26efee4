/** Relays a WebSocket byte for byte, handshake included, and records its messages. */
import { type IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { refusalAnswer } from '../limits/error-shapes.js';
import { eachResponse, type SocketTaps, wholeSocket } from '../recorder/socket-taps.js';
import type { CallStart } from '../recorder/tap.js';
import { headerBlock, headerMap, requestHeadersToForward } from './headers.js';
import type { ProxyContext } from './provider-routes.js';
import { answerLocally, relayResponse } from './relay.js';
import type { Route } from './route.js';
import { readMessages } from './socket-messages.js';
import { type UpstreamResponse, unreachable } from './upstream.js';

export async function relaySocket(
  request: IncomingMessage,
  client: Duplex,
  { provider, baseUrl, path, run, keyId }: Route,
  context: ProxyContext,
): Promise<void> {
  const start: CallStart = {
    provider: provider.name,
    method: 'WS',
    path,
    headers: headerMap(request.rawHeaders),
    run: run?.id,
    keyId,
  };
  const admit = () => context.limits.admit({ scope: 'providers', headers: start.headers, run, keyId });
  let admission = await admit();
  if (admission?.refusal) {
    const { tap, response } = refusal();
    return answerLocally(request, response, tap, refusalAnswer(path, admission.refusal));
  }
  const call = context.upstream.send({
    baseUrl,
    path,
    method: 'GET',
    headers: requestHeadersToForward(request.rawHeaders),
    upgrade: 'websocket',
  });
  client.on('error', () => {}).once('close', call.abort);

  /** A refusal is an ordinary response, and an ordinary record. */
  function refusal() {
    const tap = context.recorder.start({ ...start, method: 'GET' });
    tap.requestEnded = true;
    const response = new ServerResponse(request);
    response.shouldKeepAlive = false;
    response.assignSocket(client as Socket);
    response.on('finish', () => (client as Socket).destroySoon());
    client.on('drain', () => response.emit('drain')).on('close', () => tap.end('aborted'));
    return { tap, response };
  }

  let source: UpstreamResponse;
  try {
    source = await call.response;
  } catch (error) {
    if (client.destroyed) return;
    const failure = unreachable(provider.name, baseUrl, error);
    const { tap, response } = refusal();
    return answerLocally(request, response, tap, { status: 502, body: { error: failure }, failure });
  }
  if (!source.socket) {
    const { tap, response } = refusal();
    return relayResponse(source, response, tap);
  }

  client.off('close', call.abort);
  context.credentials.remember(provider, request.headers, path);
  const answered = headerMap(source.headers);
  const perResponse = /\/responses\/?(\?|$)/.test(path);
  const startTap = () => {
    const tap = context.recorder.start(start);
    // A message cannot be held back without touching the wire. So the next response is admitted as this one is
    // stored, and a refusal closes the socket: the client's next upgrade gets the 429.
    tap.onStored =
      admission &&
      (async (summary) => {
        admission?.charge(summary);
        if (!perResponse || !client.writable) return;
        admission = await admit();
        if (admission?.refusal) client.end(() => client.destroy());
      });
    tap.respond(101, { ...answered, 'content-type': 'application/x-ndjson' });
    return tap;
  };
  client.write(headerBlock('HTTP/1.1 101 Switching Protocols', source.headers));
  const taps = perResponse ? eachResponse(startTap) : wholeSocket(startTap());
  join(client, source.socket, taps, /permessage-deflate/.test(String(answered['sec-websocket-extensions'])));
}

function join(client: Duplex, provider: Duplex, taps: SocketTaps, compressed: boolean): void {
  const [sent, received] = [
    readMessages(true, compressed, taps.fromClient),
    readMessages(false, compressed, taps.fromProvider),
  ];
  let closed = false;
  let broken = false;
  const closing = (by: 'client' | 'provider', other: Duplex) => async () => {
    // What was already relayed goes out first.
    other.end(() => other.destroy());
    if (closed) return;
    closed = true;
    await sent.end();
    await received.end();
    taps.close(by, broken);
  };
  provider.on('error', () => {
    broken = true;
  });
  client.on('data', sent.write).on('close', closing('client', provider)).pipe(provider);
  provider.on('data', received.write).on('close', closing('provider', client)).pipe(client);
  // Node keeps a server's socket half open, but a client that has hung up will read no more.
  client.on('end', closing('client', provider));
  if (client.destroyed) closing('client', provider)();
}
