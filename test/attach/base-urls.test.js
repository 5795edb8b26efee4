import { execFile } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { describeProvider } from '../../server/catalog/providers.ts';
import { SDKS } from '../../server/catalog/sdks.ts';
import { snippetsFor } from '../../server/catalog/snippets.ts';
import { parseConfig } from '../../server/config/load.ts';
import { browserTest, sees } from '../support/browser.js';
import { NO_LOOKUPS } from '../support/internet.js';
import { startProduct, tapline, until } from '../support/product.js';
import { answerAs, STRICT_PROVIDERS } from '../support/real-paths.js';
import { ask, chatChunk, chatReply, sse } from '../support/replies.js';
import { atEnd, scratchFolder } from '../support/scratch.js';
import { JSON_TYPE, replyWith, SSE_TYPE, startUpstream } from '../support/upstream.js';

const AWS = { AWS_ACCESS_KEY_ID: 'AKIDMADEUP', AWS_SECRET_ACCESS_KEY: 'made-up-secret-0123456789' };
const strict = Object.fromEntries(
  await Promise.all(STRICT_PROVIDERS.map(async (name) => [name, await startUpstream(answerAs(name))])),
);
const upstream = await startUpstream();
const providers = Object.fromEntries(Object.entries(strict).map(([name, { url }]) => [name, url]));
const product = await startProduct(upstream, { config: { providers }, env: AWS });
const served = (await product.get('/api/instance')).providers.map((one) => ({
  ...one,
  chatPath: one.chat_path,
  keyVariable: one.key_variable ?? undefined,
}));
const run = promisify(execFile);

test('every SDK in the table has a provider here to be tried against', () => {
  expect(SDKS.filter(({ kind }) => !STRICT_PROVIDERS.includes(kind))).toEqual([]);
});

test.each(STRICT_PROVIDERS)("each of %s's snippets reaches a path that it has", async (name) => {
  const provider = served.find((one) => one.name === name);
  const snippets = snippetsFor(provider, product.url).filter(
    ({ language, text }) => language !== 'python' && !text.startsWith('export'),
  );
  const env = {
    ...process.env,
    ...AWS,
    AWS_EC2_METADATA_DISABLED: 'true',
    NODE_OPTIONS: NO_LOOKUPS,
    [provider.keyVariable ?? 'NO_KEY']: 'made-up',
  };
  for (const { language, text } of snippets)
    await (language === 'shell'
      ? run('sh', ['-c', text], { env })
      : run(process.execPath, ['--input-type=module', '-e', text], { env }));
  await product.latest();
  expect((await product.list(`provider=${name}`)).map(({ status }) => status)).toEqual(snippets.map(() => 200));
});

test('the banner gives each SDK its own address', () => {
  expect(product.stdout).toMatch(
    /export ANTHROPIC_BASE_URL=\S+\/anthropic +# @anthropic-ai\/sdk\n +\S+\/anthropic\/v1 +# @ai-sdk\/anthropic\n/,
  );
});

test.each([
  ['/openai/chat/completions', '/openai/v1'],
  ['/anthropic/messages', '/anthropic/v1'],
  ['/anthropic/v1/v1/messages', '/anthropic'],
  ['/gemini/models/m:generateContent', '/gemini/v1beta'],
  ['/gemini/v1beta/v1beta/models/m:generateContent', '/gemini'],
  ['/groq/openai/v1/openai/v1/chat/completions', '/groq'],
  ['/groq/v1/chat/completions', '/groq/openai/v1'],
  ['/mistral/v1/v1/chat/completions', '/mistral'],
  ['/azure/openai/v1/openai/deployments/d/chat/completions?api-version=1', '/azure'],
  ['/ollama/v1/api/chat', '/ollama'],
  ['/openai/v1/models/no-such-model', null],
  ['/ollama/api/nothing', null],
])('a 404 from %s advises %s, and the path is sent as it came', async (path, base) => {
  const [, name, sent] = /^\/(\w+)(.*)/.exec(path);
  expect((await product.send(path, { body: ask() })).json()).toEqual({ error: { message: 'No such path' } });
  const { advice } = await product.latest();
  expect([strict[name].seen.at(-1).url, advice?.split('base URL to ')[1] ?? null]).toEqual([
    sent,
    base && product.url + base,
  ]);
  await until(() => product.stdout.includes(advice ?? ''));
});

browserTest("the call's page gives that advice", product, async (page) => {
  await product.send('/anthropic/messages', { body: ask() });
  await page.goto(`/ui/records/${(await product.latest()).id}`);
  await sees(page, `Set its base URL to ${product.url}/anthropic/v1`);
});

test('a provider added in config before it was built in keeps its paths', () => {
  const paths = (url) => describeProvider('fireworks', parseConfig({ providers: { fireworks: url } })).chatPath;
  expect(['/inference/v1', '/inference', ''].map((path) => paths(`https://api.fireworks.ai${path}`))).toEqual([
    '',
    '/v1',
    '/inference/v1',
  ]);
});

function overHttp2(path, body) {
  const session = http2.connect(product.url);
  atEnd(() => session.destroy());
  return session.request({ ':method': body ? 'POST' : 'GET', ':path': path, ...JSON_TYPE }).end(body);
}

test('HTTP/2 in the clear: bodies both ways, repeated headers, and the API', async () => {
  const [sent, answer] = ['?', '!'].map((mark) => mark.repeat(3e6));
  upstream.answer = replyWith(chatReply(answer), 200, {
    'set-cookie': ['a=1', 'b=2'],
    'x-content-type-options': ['nosniff', 'nosniff'],
  });
  const stream = overHttp2('/xai/v1/chat/completions', JSON.stringify(ask(sent)));
  const [headers] = await once(stream, 'response');
  expect(JSON.parse(Buffer.concat(await stream.toArray())).choices[0].message.content).toBe(answer);
  expect([headers['set-cookie'], upstream.seen.at(-1).json().messages[0].content]).toEqual([['a=1', 'b=2'], sent]);
  expect(JSON.parse(Buffer.concat(await overHttp2('/api/health').toArray())).status).toBe('ok');
});

test("HTTP/2 in the clear: a client that leaves closes the provider's call", async () => {
  let closed;
  upstream.answer = (_, response) => {
    closed = once(response, 'close');
    response.writeHead(200, SSE_TYPE).write(sse([chatChunk({ content: 'So far' })]).bytes);
  };
  const stream = overHttp2('/xai/v1/chat/completions', JSON.stringify(ask()));
  await once(stream, 'data');
  stream.close(http2.constants.NGHTTP2_CANCEL);
  await closed;
  expect(await product.latest()).toMatchObject({ outcome: 'aborted', text: 'So far' });
});

const onIpv6 = http.createServer().listen(0, '::1');
const hasIpv6 = await once(onIpv6, 'listening').then(
  () => true,
  () => false,
);
atEnd(() => onIpv6.close());

test.skipIf(!hasIpv6)('the port is on ::1 too, and is not shared with another program there', async () => {
  expect((await fetch(`http://[::1]:${product.port}/api/health`)).status).toBe(200);
  const { stderr } = await tapline(['--port', `${onIpv6.address().port}`, '--data', scratchFolder()]);
  expect(stderr).toContain('is in use');
});

test.each([
  [undefined, true],
  [product.url, true],
  ['https://elsewhere.example', false],
  ['http://localhost:3000', false],
  ['null', false],
])("with Origin %s, signing with Tapline's AWS keys is %s", async (origin, signed) => {
  const headers = { authorization: 'AWS4-HMAC-SHA256 anything', ...(origin && { origin }) };
  await product.send('/bedrock/model/m/converse', { body: {}, headers });
  expect(strict.bedrock.seen.at(-1).headers.authorization.includes('AKIDMADEUP')).toBe(signed);
});

test('a CORS preflight reaches the provider, and is no call', async () => {
  const { calls } = await product.get('/api/totals');
  upstream.answer = (_, response) => response.writeHead(204, { 'access-control-allow-origin': '*' }).end();
  const headers = { origin: 'http://localhost:3000', 'access-control-request-method': 'POST' };
  const answer = await product.send('/xai/v1/chat/completions', { method: 'OPTIONS', headers });
  expect([answer.headers['access-control-allow-origin'], (await product.get('/api/totals')).calls]).toEqual([
    '*',
    calls,
  ]);
});

test('a 404 that leaves no record is shown in the terminal', async () => {
  await product.send('/gateway/v1/nothing', { body: {} });
  await product.send('/v1/chat/completions?key=secret', { body: {} });
  await until(() =>
    /404 The gateway has no POST \/v1\/nothing.*\n404 POST \/v1\/chat\/completions: /.test(product.stderr),
  );
});
