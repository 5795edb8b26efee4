import { once } from 'node:events';
import OpenAI from 'openai';
import { ResponsesWS } from 'openai/resources/responses/ws';
import { expect, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { startProduct, until } from '../support/product.js';
import { ask, chatReply, responsesEvents, SAID } from '../support/replies.js';
import { closedUrl, replyWith, startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const product = await startProduct(upstream, { config: { providers: { gone: await closedUrl() } } });
const sockets = new WebSocketServer({
  noServer: true,
  perMessageDeflate: { threshold: 0 },
  handleProtocols: (offered) => [...offered].at(-1),
});
let onMessage;
let handshake;

upstream.server.on('upgrade', (request, socket, head) => {
  handshake = request;
  if (request.url.includes('refused')) socket.end('HTTP/1.1 426 Upgrade Required\r\ncontent-length: 2\r\n\r\nno');
  else
    sockets.handleUpgrade(request, socket, head, (client) =>
      client.on('message', (data) => onMessage(data, (event) => client.send(JSON.stringify(event)), client)),
    );
});

async function connect(path, ...options) {
  const client = new WebSocket(`ws://127.0.0.1:${product.port}${path}`, ...options);
  await once(client, 'open');
  return client;
}

const ended = (query, count) =>
  until(async () => {
    const calls = await product.list(`${query} -outcome:open`);
    return calls.length === count && Promise.all(calls.reverse().map(({ id }) => product.get(`/api/records/${id}`)));
  });

test("each response of the OpenAI SDK's socket is a record, threaded and replayable", async () => {
  let count = 0;
  onMessage = (_, send) => responsesEvents({ id: `resp_${++count}` }).forEach(send);
  const socket = new ResponsesWS(new OpenAI({ apiKey: 'sk-made-up-0123456789', baseURL: `${product.url}/openai/v1` }));
  for (const previous_response_id of [undefined, 'resp_1']) {
    const completed = socket.emitted('response.completed');
    socket.send({ type: 'response.create', model: 'gpt-5', input: 'Weather?', previous_response_id });
    await completed;
  }
  socket.close();
  expect(handshake.headers.authorization).toBe('Bearer sk-made-up-0123456789');
  const [first, second] = await ended('format:openai-responses', 2);
  expect(second).toMatchObject({
    outcome: 'ok',
    text: SAID.text,
    reasoning: SAID.reasoning,
    usage: SAID.usage,
    previous_id: first.id,
  });
  const { request } = (
    await product.send(`/api/records/${second.id}/replay`, { body: { provider: 'openai', dry_run: true } })
  ).json();
  expect([request.method, request.body.type, request.body.input.length]).toEqual(['POST', undefined, 6]);
});

test('interleaved responses are told apart, and one left unfinished is aborted', async () => {
  const client = await connect('/openai/v1/responses', { headers: { 'x-tapline-user': 'lanes' } });
  onMessage = (data, send) => {
    if (JSON.parse(data).stream_id !== 'c') return;
    const [a, b] = ['a', 'b'].map((stream_id, n) =>
      responsesEvents({ usage: { input_tokens: n + 1, output_tokens: 1 } }).map((event) => ({ ...event, stream_id })),
    );
    a.flatMap((event, index) => [b[index], event]).forEach(send);
  };
  for (const stream_id of 'abc')
    client.send(JSON.stringify({ model: 'gpt-5', input: stream_id, stream_id, type: 'response.create' }));
  await ended('user:lanes', 2);
  client.terminate();
  expect(await ended('user:lanes', 3)).toMatchObject([
    { text: SAID.text, usage: { input_tokens: 1 } },
    { text: SAID.text, usage: { input_tokens: 2 } },
    { outcome: 'aborted' },
  ]);
});

test("a failure that is told twice does not take the next response's place", async () => {
  const client = await connect('/openai/v1/responses', { headers: { 'x-tapline-user': 'twice' } });
  const failure = [
    { type: 'error', error: { message: 'No' } },
    { type: 'response.failed', response: { status: 'failed' } },
  ];
  onMessage = (data, send) => (JSON.parse(data).input === 'bad' ? failure : responsesEvents()).forEach(send);
  for (const input of ['bad', 'good']) client.send(JSON.stringify({ type: 'response.create', input }));
  expect(await ended('user:twice', 2)).toMatchObject([{ outcome: 'error' }, { outcome: 'ok', text: SAID.text }]);
  client.close();
});

test('a Realtime socket keeps its subprotocols, and is one call with its frames and summed usage', async () => {
  const client = await connect('/openai/v1/realtime?model=gpt-realtime', [
    'openai-insecure-api-key.sk-secret-0123456789',
    'realtime',
  ]);
  onMessage = (data, send, server) => {
    if (data[0] === 0xff) return server.close(4001, 'Bye');
    send({ type: 'response.output_text.delta', delta: 'Hello. ' });
    send({
      type: 'response.done',
      response: { usage: { input_tokens: 10, output_tokens: 5, input_token_details: { audio_tokens: 4 } } },
    });
  };
  for (const message of ['{"type":"response.create"}', 'plain', Buffer.from([0xff])]) client.send(message);
  expect([client.protocol, (await once(client, 'close'))[0]]).toEqual(['realtime', 4001]);
  expect(handshake.headers['sec-websocket-protocol']).toContain('sk-secret');
  const [call] = await ended('format:realtime', 1);
  expect(call).toMatchObject({
    outcome: 'ok',
    model: 'gpt-realtime',
    text: 'Hello. Hello. ',
    usage: { input_tokens: 20, output_tokens: 10 },
  });
  expect(call.request.body).toBe('{"type":"response.create"}\n{"text":"plain"}\n{"binary":"/w=="}\n');
  expect(call.cost.breakdown).toContainEqual(expect.objectContaining({ label: 'audio input', quantity: 8 }));
  expect(JSON.stringify(call)).not.toContain('sk-secret');
});

test.each([
  ['/openai/v1/refused', {}, 426],
  ['/gone/v1/responses', {}, 502],
  ['/nobody/v1/responses', {}, 404],
  ['/openai/v1/responses', { host: 'evil.example' }, 403],
])('an upgrade of %s with %j is refused with %d', async (path, headers, status) => {
  await expect(connect(path, { headers })).rejects.toThrow(`Unexpected server response: ${status}`);
});

test('a call that offers h2c is served as plain HTTP', async () => {
  const offer = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AA' };
  expect(await product.call('/openai/v1/chat/completions', ask(), replyWith(chatReply('Yes')), offer)).toMatchObject({
    text: 'Yes',
    requested_model: 'gpt-4.1',
  });
});
