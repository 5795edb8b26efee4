import OpenAI, { AzureOpenAI, toFile } from 'openai';
import { expect, test } from 'vitest';
import { startProduct } from '../support/product.js';
import { ask, chatReply, converse } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const AZURE_KEY = 'azure-key-0123456789abcdef';
const keys = Object.fromEntries(
  ['OPENAI', 'GEMINI', 'COHERE', 'GROQ', 'TOGETHER'].map((name) => [`${name}_API_KEY`, 'k']),
);
const product = await startProduct(upstream, {
  env: { ...keys, EAST: AZURE_KEY, AWS_ACCESS_KEY_ID: 'AKID', AWS_SECRET_ACCESS_KEY: 'secret' },
  config: {
    providers: { together: { url: upstream.url, enabled: false } },
    limits: { each: '1;w=60;s=team' },
    models: { 'tts-1': { defaults: { voice: 'nova', speed: 2 } } },
    gateway: {
      channels: {
        'gpt-5-mini': [
          {
            provider: 'azure',
            url: `${upstream.url}/openai/v1`,
            key_env: 'EAST',
            deployment: 'mini east',
            api_version: '2024-10-21',
            auth_header: 'X-Gate',
          },
        ],
        vectors: [
          { provider: 'openai', deployment: 'text-embedding-3-small', priority: 2 },
          { provider: 'openai', deployment: 'text-embedding-3-large', priority: 1 },
          { provider: 'groq', deployment: 'my-copy' },
        ],
        'claude-sonnet-4-5': [{ provider: 'bedrock', aws_region: 'eu-west-1' }],
      },
    },
  },
});
let team = 0;
const options = () => ({ apiKey: 'unused', maxRetries: 0, defaultHeaders: { 'x-tapline-property-team': `${team++}` } });
const client = () => new OpenAI({ ...options(), baseURL: `${product.url}/gateway/v1` });
const VECTORS = { data: [{ index: 0, embedding: [0.5] }], usage: { prompt_tokens: 1e6 } };
const DOWN = replyWith({ error: { message: 'Down' } }, 503);

function answering(...answers) {
  upstream.seen.length = 0;
  upstream.answer = (...call) => (answers.length > 1 ? answers.shift() : answers[0])(...call);
}
const attempt = async () => (await product.latest()) && (await product.list('-provider:gateway'))[0];

test.each([
  [
    'gemini-embedding-001',
    '/v1beta/models/gemini-embedding-001:batchEmbedContents',
    { requests: [{ content: { parts: [{ text: 'a' }] }, outputDimensionality: 2 }, {}] },
    { embeddings: [{ values: [0.5, -1] }, { values: [2, 0] }], usageMetadata: { promptTokenCount: 7 } },
  ],
  [
    'cohere/embed-v4.0',
    '/v2/embed',
    { texts: ['a', 'b'], input_type: 'search_document', output_dimension: 2 },
    {
      embeddings: {
        float: [
          [0.5, -1],
          [2, 0],
        ],
      },
      meta: { billed_units: { input_tokens: 7 } },
    },
  ],
])("OpenAI's SDK gets embeddings from %s", async (model, path, sent, reply) => {
  answering(replyWith(reply));
  const { data, usage } = await client().embeddings.create({ model, input: ['a', 'b'], dimensions: 2 });
  expect([data.map(({ embedding }) => [...embedding]), usage.prompt_tokens]).toEqual([
    [
      [0.5, -1],
      [2, 0],
    ],
    7,
  ]);
  expect([upstream.seen[0].url, upstream.seen[0].json()]).toMatchObject([path, sent]);
  await expect(client().embeddings.create({ model, input: [[1, 2]] })).rejects.toThrow('must be text');
  await expect(client().embeddings.create({ model, input: 'one' })).rejects.toThrow('2 vectors for 1 texts');
});

test('embeddings fall back to another host of the same model, never to another model, and are priced once', async () => {
  const embed = (model) => client().embeddings.create({ model, input: 'a', encoding_format: 'float' });
  answering(DOWN, replyWith(VECTORS));
  await embed('groq/text-embedding-3-small,openai/text-embedding-3-large,text-embedding-3-small');
  expect(upstream.seen.map((request) => request.json().model)).toEqual(Array(2).fill('text-embedding-3-small'));
  await attempt();
  expect((await product.get('/api/totals?q=model:text-embedding*')).cost_usd).toBe(0.02);
  await expect(embed('mistral/mistral-embed,openai/text-embedding-3-small')).rejects.toThrow(
    /has no key.*is another model/,
  );
  await expect(embed('together/bge')).rejects.toThrow('is switched off');
});

test('nor to a channel whose deployment is known to be another model', async () => {
  answering(DOWN, replyWith(VECTORS));
  await client().embeddings.create({ model: 'vectors', input: 'a', encoding_format: 'float' });
  expect(upstream.seen.map((request) => request.json().model)).toEqual(['text-embedding-3-small', 'my-copy']);
});

test('more texts than a provider takes go in several calls, and come back in order', async () => {
  answering((request, response) => {
    const float = request.json().texts.map((text) => [Number(text)]);
    replyWith({ embeddings: { float }, meta: { billed_units: { input_tokens: float.length } } })(request, response);
  });
  const numbers = [...Array(200).keys()];
  const { data, usage } = await client().embeddings.create({
    model: 'cohere/embed-v4.0',
    input: numbers.map(String),
    task_type: 'RETRIEVAL_QUERY',
  });
  expect([data.map(({ embedding }) => embedding[0]), data.at(-1).index, usage.prompt_tokens]).toEqual([
    numbers,
    199,
    200,
  ]);
  expect(upstream.seen.map((request) => [request.json().texts.length, request.json().input_type])).toEqual(
    [96, 96, 8].map((count) => [count, 'search_query']),
  );
});

test('images fall back, and count toward limits', async () => {
  answering(DOWN, replyWith({ data: [{ b64_json: 'AAAA' }] }));
  const same = client();
  const draw = () => same.images.generate({ model: 'groq/painter,gpt-image-1', prompt: 'A fox' });
  expect((await draw()).data).toEqual([{ b64_json: 'AAAA' }]);
  expect(await attempt()).toMatchObject({
    provider: 'openai',
    format: 'image',
    path: '/v1/images/generations',
    gateway: { attempt: 2 },
  });
  await expect(draw()).rejects.toMatchObject({ status: 429 });
});

test("speech comes back byte for byte, with the model's defaults", async () => {
  const bytes = Buffer.from([0xff, 0xfb, 0, 0x80]);
  answering(replyWith({ type: 'audio/mpeg', bytes }));
  const response = await client().audio.speech.create({ model: 'tts-1', input: 'Hi', voice: 'alloy' });
  expect([response.headers.get('content-type'), Buffer.from(await response.arrayBuffer())]).toEqual([
    'audio/mpeg',
    bytes,
  ]);
  expect(upstream.seen[0].json()).toEqual({ model: 'tts-1', input: 'Hi', voice: 'alloy', speed: 2 });
});

test("a form keeps its file and its repeated fields, under the host's name for the model", async () => {
  answering(replyWith({ text: 'Hello' }));
  const sound = Buffer.from('\r\n--\xff\x00', 'latin1');
  const azure = new AzureOpenAI({ ...options(), endpoint: `${product.url}/gateway`, apiVersion: '2024-10-21' });
  for (const [sdk, model] of [
    [client(), 'groq/whisper-large-v3'],
    [azure, 'whisper-1'],
  ]) {
    const asked = { model, file: await toFile(sound, 'é.wav'), timestamp_granularities: ['word', 'segment'] };
    expect((await sdk.audio.transcriptions.create(asked)).text).toBe('Hello');
    const { body, headers } = upstream.seen.at(-1);
    const form = await new Response(body, { headers }).formData();
    expect([
      form.get('model'),
      form.getAll('timestamp_granularities[]'),
      form.get('file').name,
      Buffer.from(await form.get('file').arrayBuffer()),
    ]).toEqual([model.split('/').at(-1), ['word', 'segment'], 'é.wav', sound]);
  }
  expect(await attempt()).toMatchObject({ format: 'transcription', model: 'whisper-1' });
});

test('a channel sets an Azure version and an auth header, whose key is not stored', async () => {
  answering(replyWith(chatReply('Yes')));
  await client().responses.create({ model: 'gpt-5-mini', input: 'Hi' });
  const [{ url, headers }] = upstream.seen;
  expect([url, headers['x-gate'], headers['api-key']]).toEqual([
    '/openai/deployments/mini%20east/chat/completions?api-version=2024-10-21',
    AZURE_KEY,
    undefined,
  ]);
  await attempt();
  expect((await product.cli('export')).stdout).not.toContain(AZURE_KEY);
});

test("a channel's AWS region signs the call, and picks the inference profile", async () => {
  answering(replyWith(converse()));
  await client().chat.completions.create(ask('Hi', 'claude-sonnet-4-5'));
  expect(`${upstream.seen[0].url} ${upstream.seen[0].headers.authorization}`).toMatch(
    /^\/model\/eu\.anthropic\..*\/eu-west-1\/bedrock\//,
  );
});

test('the list of models says what each supports', async () => {
  const models = Object.fromEntries((await client().models.list()).data.map((model) => [model.id, model]));
  expect(models).toMatchObject({
    'gpt-5-mini': { supports_reasoning: true, supports_vision: true, supports_tools: true, supports_caching: true },
    'openai/gpt-3.5-turbo': { supports_reasoning: false, supports_vision: false, supports_caching: null },
    'openai/text-embedding-3-small': { supported_endpoints: ['/v1/embeddings'], supports_tools: false },
    vectors: { supported_endpoints: ['/v1/embeddings'], supports_reasoning: false },
    'openai/gpt-image-1': { supported_endpoints: expect.arrayContaining(['/v1/images/edits']) },
  });
  expect(await client().models.retrieve('openai/gpt-3.5-turbo')).toEqual(models['openai/gpt-3.5-turbo']);
  await expect(client().models.retrieve('absent')).rejects.toThrow('does not list absent');
  expect(Object.keys(models).filter((id) => id.startsWith('together/'))).toEqual([]);
});
