/** Relays a WebSocket byte for byte, handshake included, and records its messages. */
import { type IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { type Duplex, Readable } from 'node:stream';
import type { Admission } from '../limits/limits.js';
import { addressOf, eachResponse, type SocketTaps, wholeSocket } from '../recorder/socket-taps.js';
import type { Tap } from '../recorder/tap.js';
import type { ProxyContext, Route } from './context.js';
import { headerBlock, headerMap, requestHeadersToForward, withoutHeaders } from './headers.js';
import { answerLocally, relayResponse } from './relay.js';
import { textFrame, wholeMessages } from './socket-frames.js';
import { type MessageReader, readMessages } from './socket-messages.js';
import { admit, refusalOf, standInFor, startTap } from './start-call.js';
import { unreachable } from './upstream.js';
import type { UpstreamResponse } from './upstream-call.js';

/** Looks at a client's message before it is sent. Resolves with the event to answer in its place, if it is refused. */
type Guard = (message: Buffer) => Promise<Buffer | undefined>;

export async function relaySocket(
  request: IncomingMessage,
  client: Duplex,
  route: Route,
  context: ProxyContext,
): Promise<void> {
  const { provider, baseUrl, path, host, direct } = route;
  const sent = headerMap(request.rawHeaders);
  const perResponse = /\/responses\/?(\?|$)/.test(path);
  let admission = await admit(context, route, sent, perResponse);
  const refusal = () => plainAnswer(request, client, startTap(context, route, 'GET', sent));
  const refused = standInFor(context, route)?.refuse('WebSocket', path) ?? refusalOf(route, admission);
  if (refused) return answerLocally(request, ...refusal(), refused);

  // A compressed message cannot be held back: the next one depends on it.
  const guarded = perResponse && admission !== undefined;
  const headers = withoutHeaders(
    requestHeadersToForward(request.rawHeaders, route.passesKey),
    (name) => guarded && name === 'sec-websocket-extensions',
  );
  const call = context.upstream.send({ baseUrl, path, method: 'GET', headers, upgrade: 'websocket', host, direct });
  client.once('close', call.abort);
  let source: UpstreamResponse;
  try {
    source = await call.response;
  } catch (error) {
    const failure = unreachable(provider.name, baseUrl, error);
    return client.destroyed
      ? undefined
      : answerLocally(request, ...refusal(), { status: 502, body: { error: failure }, failure });
  }
  if (!source.socket) return relayResponse(source, ...refusal());

  client.off('close', call.abort);
  if (!route.aside) context.credentials.remember(provider, request.headers, path);
  const answered = headerMap(source.headers);
  function answeredTap(status = 101): Tap {
    const tap = startTap(context, route, 'WS', sent);
    tap.respond(status, { ...answered, 'content-type': 'application/x-ndjson' });
    if (!admission?.refusal) tap.onStored = admission?.charge;
    return tap;
  }
  const guard: Guard = async (message) => {
    const { type, lane } = addressOf(message);
    if (type !== 'response.create') return undefined;
    admission = await admit(context, route, sent);
    return admission?.refusal && refuseMessage(message, lane, admission.refusal, answeredTap(429));
  };
  client.write(headerBlock('HTTP/1.1 101 Switching Protocols', source.headers));
  const taps = perResponse ? eachResponse(answeredTap) : wholeSocket(answeredTap());
  join(
    client,
    source.socket,
    taps,
    /permessage-deflate/.test(String(answered['sec-websocket-extensions'])),
    guarded ? guard : undefined,
  );
}

/** A refused upgrade is an ordinary response, and an ordinary record. */
function plainAnswer(request: IncomingMessage, client: Duplex, tap: Tap): [ServerResponse, Tap] {
  tap.requestEnded = true;
  const response = new ServerResponse(request);
  response.shouldKeepAlive = false;
  response.assignSocket(client as Socket);
  response.on('finish', () => (client as Socket).destroySoon());
  client.on('drain', () => response.emit('drain')).on('close', () => tap.end('aborted'));
  return [response, tap];
}

function refuseMessage(
  request: Buffer,
  lane: string,
  { message }: NonNullable<Admission['refusal']>,
  tap: Tap,
): Buffer {
  const error = { type: 'rate_limit_error', code: 'rate_limit_exceeded', message };
  const event = Buffer.from(
    JSON.stringify({ type: 'error', status: 429, stream_id: lane.slice(0, 1000) || undefined, error }),
  );
  tap.addRequest(request, true);
  tap.addResponse(event);
  tap.end('complete');
  return event;
}

function join(client: Duplex, provider: Duplex, taps: SocketTaps, compressed: boolean, guard?: Guard): void {
  const unjudged: Buffer[] = [];
  const sent = readMessages(true, compressed, guard ? (message) => unjudged.push(message) : taps.fromClient);
  const received = readMessages(false, compressed, taps.fromProvider);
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

  async function* admitted(judge: Guard): AsyncGenerator<Buffer> {
    for await (const bytes of wholeMessages(client)) {
      sent.write(bytes);
      const message = unjudged.pop();
      const refusal = message && (await judge(message));
      if (refusal) client.write(textFrame(refusal));
      else if (!closed) {
        if (message) taps.fromClient(message);
        yield bytes;
      }
    }
  }

  const tee = (from: Readable, reader: MessageReader) => from.on('data', reader.write);
  const [outward, inward] = guard
    ? [Readable.from(admitted(guard)), tee(Readable.from(wholeMessages(provider)), received)]
    : [tee(client, sent), tee(provider, received)];
  outward
    .on('error', () => client.destroy())
    .on('close', closing('client', provider))
    .pipe(provider);
  inward
    .on('error', () => provider.destroy())
    .on('close', closing('provider', client))
    .pipe(client);
  // Node keeps a server's socket half open, but a client that has hung up will read no more.
  outward.on('end', closing('client', provider));
  if (client.destroyed) closing('client', provider)();
}
