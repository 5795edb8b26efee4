import { describeProvider } from '../../dist/catalog/providers.js';
import { targetOf } from '../../dist/catalog/target.js';
import { parseConfig } from '../../dist/config/load.js';
import { readRequest } from '../../dist/formats/index.js';
import { Conversion } from '../../dist/gateway/conversion.js';
import { SURFACES } from '../../dist/gateway/surfaces.js';
import { readMasking } from '../../dist/recorder/read-masking.js';
import { translate } from '../../dist/translate/translate.js';

const SIZE = 2000;
const PATH = '/v1/chat/completions';
const config = parseConfig({});
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const user = (content, more) => ({ role: 'user', content, ...more });
const call = (index) => ({ id: `call_${index}`, function: { name: 'f', arguments: '{}' } });
const result = (index) => ({ role: 'tool', tool_call_id: `call_${index}`, content: 'ok' });
const fields = (count, value) => Object.fromEntries(times(count, (index) => [`f${index}`, value]));
const schemaOf = (count) => ({
  type: 'object',
  properties: fields(count, { type: 'string' }),
  required: Object.keys(fields(count)),
  additionalProperties: false,
});
const tool = (name, parameters, strict) => ({ type: 'function', function: { name, parameters, strict } });
const piece = (index, text, name) => ({
  tool_calls: [{ index, id: name && `call_${index}`, function: { name, arguments: text } }],
});

const REQUESTS = {
  messages: (n) => ({ messages: times(n, (index) => ({ role: index % 2 ? 'user' : 'assistant', content: 'a' })) }),
  'named messages': (n) => ({ messages: times(n, () => user('a', { name: 'al' })) }),
  'parts of a message': (n) => ({ messages: [user(times(n, () => ({ type: 'text', text: 'a', cache_control: {} })))] }),
  'tool turns': (n) => ({
    messages: times(n, (index) => [{ role: 'assistant', tool_calls: [call(index)] }, result(index)]).flat(),
  }),
  'parallel calls': (n) => ({ messages: [{ role: 'assistant', tool_calls: times(n, call) }, ...times(n, result)] }),
  'unanswered calls': (n) => ({
    messages: times(n, (index) => [{ role: 'assistant', tool_calls: [call(index)] }, user('a')]).flat(),
  }),
  tools: (n) => ({ tools: times(n, (index) => tool(`f.${index}`, schemaOf(1))) }),
  'a strict schema': (n) => ({ tools: [tool('f', schemaOf(n), true)] }),
  'a choice of schemas': (n) => ({ tools: [tool('f', { anyOf: [schemaOf(n), schemaOf(n)] })] }),
  'unknown fields': (n) => fields(n, 1),
};

const REPLIES = {
  words: (n) => times(n, () => ({ content: 'word ' })),
  'white space': (n) => times(n, () => ({ content: ' \n  ' })),
  'reasoning by turns': (n) => times(n, (index) => (index % 2 ? { content: 'a' } : { reasoning: 'b' })),
  'tool calls': (n) => times(n, (index) => piece(index, '{}', 'f')),
  'interleaved calls': (n) => [
    piece(0, '{"a":[', 'f'),
    piece(1, '{"a":[', 'f'),
    ...times(n, (index) => piece(index % 2, '{},')),
  ],
  citations: (n) => times(n, (index) => ({ content: 'a', annotations: [{ url: `https://example.com/${index}` }] })),
};

const TARGETS = {
  'openai-chat': 'openai/gpt-4.1',
  'openai-responses': 'openai/gpt-5.5',
  anthropic: 'anthropic/claude-opus-4-6',
  gemini: 'gemini/gemini-3-flash-preview',
};

/** All that the recorder and the gateway do with one call. Returns its time, and the call as each format has it. */
function handle({ path, request, response }) {
  const sides = { request: { headers: {} }, response: { headers: { 'content-type': 'text/event-stream' } } };
  const began = performance.now();
  readMasking({ observed: { method: 'POST', path, status: 200, ...sides }, request, response, arrivals: [] }, config);
  const { format, prompt } = readRequest('POST', path, request);
  const [vendor] = TARGETS[format.name].split('/');
  const source = { format: format.name, provider: vendor, vendor, request: { path, body: JSON.parse(request) } };
  const translations = Object.entries(TARGETS).map(([format, name]) => {
    const [provider, model] = name.split('/');
    return translate(prompt, source, targetOf(describeProvider(provider, config), model, config), { format });
  });
  const made = translations.find((one) => one.format === format.name);
  const calls = translations.map(({ format, path, body }) => {
    const surface = Object.values(SURFACES).find((one) => one.format.name === format);
    const converting = { surface, made, head: { id: '0' }, stream: true, callIds: new Set() };
    const conversion = new Conversion(converting, 'text/event-stream');
    return { format, path, body, stream: conversion.push(response) + conversion.end() };
  });
  return { ms: performance.now() - began, calls };
}

/** A Chat Completions call, and the same in the three other formats that the gateway takes. */
function inEachFormat(fieldsOfRequest, deltas) {
  const request = Buffer.from(JSON.stringify({ messages: [user('Hi')], web_search_options: {}, ...fieldsOfRequest }));
  const events = [...deltas.map((delta) => ({ delta })), { delta: {}, finish_reason: 'stop' }];
  const response = Buffer.from(events.map((choice) => `data: ${JSON.stringify({ choices: [choice] })}\n\n`).join(''));
  const chat = { path: PATH, request, response };
  const others = handle(chat).calls.slice(1);
  return [
    chat,
    ...others.map(({ path, body, stream }) => ({
      path,
      request: Buffer.from(JSON.stringify(body)),
      response: Buffer.from(stream),
    })),
  ];
}

/** Each dimension of a request and a reply, at one and ten times a size. Linear work grows about ten times. */
export function growth() {
  const cases = [
    ...Object.entries(REQUESTS).map(([name, make]) => [`request: ${name}`, (n) => inEachFormat(make(n), [])]),
    ...Object.entries(REPLIES).map(([name, make]) => [`reply: ${name}`, (n) => inEachFormat({}, make(n))]),
  ];
  return Object.fromEntries(
    cases.map(([name, callsOf]) => {
      const [small, large] = [callsOf(SIZE), callsOf(10 * SIZE)];
      const cells = Object.keys(TARGETS).map((format, index) => {
        const [before, after] = [Math.min(...times(3, () => handle(small[index]).ms)), handle(large[index]).ms];
        return [format, `${Math.round(after)} ms, ${Math.round(after / before)}×`];
      });
      return [name, Object.fromEntries(cells)];
    }),
  );
}
