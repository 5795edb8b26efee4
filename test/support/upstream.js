import { once } from 'node:events';
import http from 'node:http';
import { atEnd } from './scratch.js';

export const JSON_TYPE = { 'content-type': 'application/json' };
export const SSE_TYPE = { 'content-type': 'text/event-stream' };

/** A loopback provider. Set `answer(request, response)`; `seen` holds the requests, each with its `body`. */
export async function startUpstream(answer = replyWith({}), server = http.createServer()) {
  const upstream = { seen: [], answer, server };
  server.on('request', async (request, response) => {
    const pieces = await request.toArray().catch(() => undefined);
    if (!pieces) return;
    request.body = Buffer.concat(pieces);
    request.json = () => JSON.parse(request.body);
    upstream.seen.push(request);
    upstream.answer(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => {
    server.close();
    server.closeAllConnections();
  });
  upstream.port = server.address().port;
  upstream.url = `http://127.0.0.1:${upstream.port}`;
  return upstream;
}

/** Answers with a fixture from replies.js, or with a value as JSON. */
export function replyWith(reply, status = 200, headers = {}) {
  const { type, bytes } = reply.bytes ? reply : { type: 'application/json', bytes: JSON.stringify(reply) };
  return (_, response) => response.writeHead(status, { 'content-type': type, ...headers }).end(bytes);
}

/** An address where nothing listens. */
export async function closedUrl() {
  const { server, url } = await startUpstream();
  await once(server.close(), 'close');
  return url;
}
