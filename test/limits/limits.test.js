import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { parsePolicy } from '../../server/config/policy.ts';
import { AccessFile } from '../../server/limits/access-file.ts';
import { Meters } from '../../server/limits/meters.ts';
import { startProduct, tapline, until } from '../support/product.js';
import { ask, chatReply, responsesEvents } from '../support/replies.js';
import { scratchFolder } from '../support/scratch.js';
import { replyWith, startUpstream } from '../support/upstream.js';

/** Each call to `dear` costs ten cents, and uses 150 tokens. */
const prices = { dear: { input: 0, output: 100_000 / 30 } };
const upstream = await startUpstream((request, response) =>
  replyWith(chatReply('Yes', { model: request.json().model }))(request, response),
);
const env = { GROQ_API_KEY: 'k' };
const statuses = async (count, send) => {
  const found = [];
  while (found.length < count) found.push((await send()).status);
  return found;
};

describe('a policy in the header', async () => {
  let product = await startProduct(upstream, { env, config: { prices } });
  const call = (policy, headers, model = 'groq/dear') =>
    product.send('/gateway/v1/chat/completions', {
      body: ask('Hi', model),
      headers: { 'Helicone-RateLimit-Policy': policy, ...headers },
    });

  test('counts requests exactly under concurrency; the refused never reach the provider, and are recorded', async () => {
    upstream.seen.length = 0;
    const all = await Promise.all(Array.from({ length: 40 }, () => call('7;w=600')));
    const [passed, refused] = [200, 429].map((status) => all.filter((got) => got.status === status));
    expect([passed.length, refused.length, upstream.seen.length]).toEqual([7, 33, 7]);
    expect(passed.map(({ headers }) => headers['helicone-ratelimit-remaining']).sort()).toEqual([...'0123456']);
    expect(refused[0].headers).toMatchObject({
      'helicone-ratelimit-limit': '7',
      'helicone-ratelimit-policy': '7;w=600;u=request',
      'retry-after': expect.stringMatching(/^(5\d\d|60[01])$/),
    });
    expect(await product.list('status:429')).toHaveLength(33);
  });

  test('stops spending at once, for each user apart', async () => {
    const as = (user) => () => call('25;w=3600;u=cents;s=user', { 'Helicone-User-Id': user });
    expect([await statuses(5, as('ada')), await statuses(1, as('sam'))]).toEqual([[200, 200, 200, 429, 429], [200]]);
  });

  test('may be several, and by property; a call with no price counts its tokens and no cents', async () => {
    const got = await statuses(3, () =>
      call('1;w=61;u=cents, 300;w=61;u=tokens;s=team', { 'Helicone-Property-Team': 'red' }, 'groq/unpriced'),
    );
    expect(got).toEqual([200, 200, 429]);
  });

  test.each(['ten;w=60', '10', '10;w=59', '10;w=60;u=euros', '10;w=60;x=1'])(
    '%s is a 400 that shows the form',
    async (policy) => {
      const got = await call(policy);
      expect([got.status, got.json().error.message]).toEqual([
        400,
        expect.stringContaining('quota;w=seconds;u=request|cents|tokens;s=user|<property>'),
      ]);
    },
  );

  test('survives a prune and a kill', async () => {
    await product.cli('prune', '--older-than', '0s');
    await product.stop('SIGKILL');
    product = await startProduct(upstream, { env, data: product.data, config: { prices } });
    expect([
      await product.list(),
      (await call('7;w=600')).status,
      (await call('25;w=3600;u=cents;s=user', { 'Helicone-User-Id': 'ada' })).status,
    ]).toEqual([[], 429, 429]);
  });
});

test('a window slides, and says when there will be room', () => {
  const meters = new Meters(new AccessFile(scratchFolder()));
  const meter = { counter: 'c', policy: parsePolicy('2;w=60') };
  for (const now of [0, 20_000]) meters.add(meter, 1, now);
  expect([30_000, 60_000].map((now) => meters.read(meter, now))).toEqual([
    { used: 2, waitMs: 30_000 },
    { used: 1, waitMs: 0 },
  ]);
});

describe('a policy in config', async () => {
  const product = await startProduct(upstream, {
    env,
    config: { prices, limits: { closed: { policy: '1;w=3600', applies_to: ['providers', 'replays'] } } },
  });
  const first = await product.call('/groq/openai/v1/chat/completions', ask('Hi', 'dear'), upstream.answer);
  const message = expect.stringContaining('"closed"');

  test.each([
    ['/openai/v1/chat/completions', { error: { message, code: 'rate_limit_exceeded' } }],
    ['/anthropic/v1/messages', { type: 'error', error: { type: 'rate_limit_error', message } }],
    ['/gemini/v1beta/models/m:generateContent', { error: { code: 429, status: 'RESOURCE_EXHAUSTED', message } }],
    ['/bedrock/model/m/converse', { message }],
    ['/ollama/api/chat', { error: message }],
  ])("refuses %s in its provider's shape", async (path, shape) => {
    upstream.seen.length = 0;
    const got = await product.send(path, { body: ask('x'.repeat(200_000)) });
    expect([got.status, got.json(), Number(got.headers['retry-after']) > 3000, upstream.seen]).toMatchObject([
      429,
      shape,
      true,
      [],
    ]);
    expect(await product.latest()).toMatchObject({
      status: 429,
      outcome: 'error',
      request: { body: JSON.stringify(ask('x'.repeat(200_000))) },
    });
  });

  test('covers replays, in the server and in the command, and only the routes that it names', async () => {
    expect(
      (await product.send(`/api/records/${first.id}/replay`, { body: { provider: 'groq' } })).json().record,
    ).toMatchObject({ status: 429, error: { message } });
    expect((await product.cli('replay', first.id, '--to', 'groq')).code).toBe(1);
    expect(upstream.seen).toEqual([]);
    expect((await product.send('/gateway/v1/chat/completions', { body: ask('Hi', 'groq/dear') })).status).toBe(200);
  });
});

test('each request on a socket counts, and the refused get an error event', async () => {
  const provider = await startUpstream();
  let reached = 0;
  new WebSocketServer({ server: provider.server, perMessageDeflate: true }).on('connection', (socket) =>
    socket.on('message', () =>
      responsesEvents({ id: `resp_${++reached}` }).map((event) => socket.send(JSON.stringify(event))),
    ),
  );
  const product = await startProduct(provider, { config: { limits: { few: '3;w=3600' } } });
  const connect = () => new WebSocket(`ws://127.0.0.1:${product.port}/openai/v1/responses`);
  const endings = [];
  const client = connect().on('message', (data) =>
    endings.push(...(/^(error|response\.completed)$/.exec(JSON.parse(data).type)?.slice(1) ?? [])),
  );
  await once(client, 'open');
  for (let call = 0; call < 5; call++) {
    client.send('{"type":"response.create",', { fin: false });
    client.send(`"model":"gpt-5","input":"${'x'.repeat(call * 40_000)}"}`);
  }
  await until(() => endings.length === 5);
  client.close();
  await once(client, 'close');
  expect([reached, endings.filter((type) => type === 'error').length]).toEqual([3, 2]);
  await product.latest();
  expect((await product.list()).map(({ outcome }) => outcome).sort()).toEqual(['error', 'error', 'ok', 'ok', 'ok']);
  await expect(once(connect(), 'open')).rejects.toThrow('429');
});

test('--max-cost caps one run, and no other', async () => {
  const product = await startProduct(upstream, { config: { prices } });
  const loop = `for (let n = 0; n < 4; n++) { const got = await fetch(process.env.OPENAI_BASE_URL + '/chat/completions', { method: 'POST', body: '{"model":"dear"}' }); await got.text(); console.log(got.status); }`;
  const run = async (...flags) =>
    (
      await tapline([
        'run',
        '--data',
        product.data,
        ...flags,
        '--',
        process.execPath,
        '--input-type=module',
        '-e',
        loop,
      ])
    ).stdout
      .trim()
      .split('\n')
      .join();
  expect([await run('--max-cost', '0.2'), await run()]).toEqual(['200,200,429,429', '200,200,200,200']);
});
