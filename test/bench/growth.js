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

/** All that the recorder and the gateway do with one call. */
function handle(fieldsOfRequest, deltas) {
  const request = Buffer.from(JSON.stringify({ messages: [user('Hi')], web_search_options: {}, ...fieldsOfRequest }));
  const events = [...deltas.map((delta) => ({ delta })), { delta: {}, finish_reason: 'stop' }];
  const response = Buffer.from(events.map((choice) => `data: ${JSON.stringify({ choices: [choice] })}\n\n`).join(''));
  const sides = { request: { headers: {} }, response: { headers: { 'content-type': 'text/event-stream' } } };
  const began = performance.now();
  readMasking(
    { observed: { method: 'POST', path: PATH, status: 200, ...sides }, request, response, arrivals: [] },
    config,
  );
  const { format, prompt } = readRequest('POST', PATH, request);
  const source = {
    format: format.name,
    provider: 'openai',
    vendor: 'openai',
    request: { path: PATH, body: JSON.parse(request) },
  };
  const [made] = ['openai/gpt-4.1', 'openai/gpt-5.5', 'anthropic/claude-opus-4-6', 'gemini/gemini-3-flash-preview'].map(
    (name) => {
      const [provider, model] = name.split('/');
      return translate(prompt, source, targetOf(describeProvider(provider, config), model, config));
    },
  );
  for (const surface of Object.values(SURFACES)) {
    const conversion = new Conversion(
      { surface, made, head: { id: '0' }, stream: true, callIds: new Set() },
      'text/event-stream',
    );
    conversion.push(response);
    conversion.end();
  }
  return performance.now() - began;
}

/** Each dimension of a request and a reply, at one and ten times a size. Linear work grows about ten times. */
export function growth() {
  const cases = [
    ...Object.entries(REQUESTS).map(([name, make]) => [`request: ${name}`, (n) => handle(make(n), [])]),
    ...Object.entries(REPLIES).map(([name, make]) => [`reply: ${name}`, (n) => handle({}, make(n))]),
  ];
  return Object.fromEntries(
    cases.map(([name, timeAt]) => {
      const small = Math.min(...times(3, () => timeAt(SIZE)));
      const large = timeAt(10 * SIZE);
      return [name, { '1× ms': Math.round(small), '10× ms': Math.round(large), growth: Math.round(large / small) }];
    }),
  );
}
