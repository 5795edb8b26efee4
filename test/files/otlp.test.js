import { readdirSync } from 'node:fs';
import protobuf from 'protobufjs';
import { expect, test } from 'vitest';
import { startProduct, until } from '../support/product.js';
import { anthropic, ask, chatReply, SAID } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

// The fields of OTLP's trace request that these tests read.
const TraceRequest = protobuf
  .parse(`syntax = "proto3";
  message Request { repeated ResourceSpans resourceSpans = 1; }
  message ResourceSpans { Resource resource = 1; repeated ScopeSpans scopeSpans = 2; }
  message Resource { repeated Pair attributes = 1; }
  message ScopeSpans { repeated Span spans = 2; }
  message Span { bytes traceId = 1; bytes spanId = 2; bytes parentSpanId = 4; string name = 5; int32 kind = 6; repeated Pair attributes = 9; Status status = 15; }
  message Status { int32 code = 3; }
  message Pair { string key = 1; Value value = 2; }
  message Value { oneof value { string stringValue = 1; int64 intValue = 3; double doubleValue = 4; } }`)
  .root.lookupType('Request');

const byKey = (pairs) => Object.fromEntries(pairs.map(({ key, value }) => [key, Object.values(value)[0]]));
const hex = (id) => (typeof id === 'string' ? id : Buffer.from(id ?? []).toString('hex'));

async function startCollector() {
  const collector = await startUpstream((request, response) => {
    if (collector.down) return response.writeHead(500).end();
    const isJson = request.headers['content-type'].includes('json');
    const { resourceSpans } = isJson
      ? request.json()
      : TraceRequest.toObject(TraceRequest.decode(request.body), { longs: Number });
    for (const { resource, scopeSpans } of resourceSpans) {
      for (const span of scopeSpans[0].spans)
        collector.spans.push({ ...span, attributes: byKey(span.attributes), resource: byKey(resource.attributes) });
    }
    response.writeHead(200, { 'content-type': request.headers['content-type'] }).end(isJson ? '{}' : '');
  });
  collector.spans = [];
  return collector;
}

const upstream = await startUpstream();
const CLAUDE = [
  '/anthropic/v1/messages',
  { ...ask('Private question', 'claude-sonnet-4-5'), max_tokens: 99 },
  replyWith(anthropic()),
];

test("a span follows the GenAI conventions, joins the caller's trace, and holds no content", async () => {
  const collector = await startCollector();
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_SERVICE_NAME: 'laptop-1',
    OTEL_EXPORTER_OTLP_HEADERS: 'x-team=red',
  };
  const product = await startProduct(upstream, { env });
  const [trace, parent] = ['ab'.repeat(16), 'cd'.repeat(8)];
  const record = await product.call(...CLAUDE, { traceparent: `00-${trace}-${parent}-01` });
  const span = await until(() => collector.spans[0]);
  expect([hex(span.traceId), hex(span.parentSpanId), span.name, span.kind, span.resource['service.name']]).toEqual([
    trace,
    parent,
    'chat claude-sonnet-4-5',
    3,
    'laptop-1',
  ]);
  expect(span.attributes).toMatchObject({
    'gen_ai.operation.name': 'chat',
    'gen_ai.provider.name': 'anthropic',
    'gen_ai.request.max_tokens': 99,
    'gen_ai.usage.input_tokens': 120,
    'gen_ai.usage.output_tokens': 30,
    'tapline.id': record.id,
    'tapline.cost_usd': record.cost.total_usd,
  });
  expect([collector.seen[0].url, collector.seen[0].headers['x-team']]).toEqual(['/v1/traces', 'red']);
  expect(`${collector.seen[0].body}`).not.toMatch(/Private|Let me check/);
});

test('content is sent on opt-in, here as JSON', async () => {
  const collector = await startCollector();
  const env = {
    OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
    OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT: 'true',
  };
  await (await startProduct(upstream, { env })).call(...CLAUDE);
  const { attributes } = await until(() => collector.spans[0]);
  expect(JSON.parse(attributes['gen_ai.input.messages'])).toEqual([
    { role: 'user', parts: [{ type: 'text', content: 'Private question' }] },
  ]);
  expect(JSON.parse(attributes['gen_ai.output.messages'])[0].parts).toMatchObject([
    { type: 'reasoning' },
    { content: SAID.text },
    SAID.call,
  ]);
});

test('an outage, a kill and a reindex lose nothing, and repeat nothing that was taken', async () => {
  const collector = await startCollector();
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url };
  const product = await startProduct(upstream, { env });
  const call = async () => (await product.call('/openai/v1/chat/completions', ask(), replyWith(chatReply('Yes')))).id;
  const ids = [await call()];
  await until(() => collector.spans.length);
  collector.down = true;
  ids.push(await call(), await call());
  await until(() => product.stderr.includes('Cannot send spans'));
  await product.stop('SIGKILL');
  await product.cli('reindex');
  collector.down = false;
  await startProduct(upstream, { env, data: product.data });
  await until(() => collector.spans.length >= 3);
  expect(collector.spans.map(({ attributes }) => attributes['tapline.id'])).toEqual(ids);
});

test('with nothing configured there is no sending, no key file and no limit header', async () => {
  const product = await startProduct(upstream, { env: { ANTHROPIC_API_KEY: 'k' } });
  upstream.answer = CLAUDE[2];
  const { headers } = await product.send('/gateway/v1/messages', { body: CLAUDE[1] });
  expect([product.stderr, (await product.get('/api/instance')).keyed, headers['helicone-ratelimit-limit']]).toEqual([
    '',
    false,
    undefined,
  ]);
  expect(readdirSync(product.data)).not.toContain('access.db');
});
