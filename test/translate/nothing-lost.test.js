import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseExactly, stringifyExactly } from '../../server/support/long-numbers.ts';
import { chatRequest, translated } from '../support/prompts.js';
import { ask } from '../support/replies.js';

const TARGETS = [
  'openai/gpt-4.1',
  'openai/gpt-5.5',
  'anthropic/claude-opus-4-6',
  'gemini/gemini-3-flash-preview',
  'bedrock/us.amazon.nova-pro-v1:0',
  'deepseek/deepseek-v4-pro',
  'cohere/command-a-03-2025',
  'ollama/qwen3',
];
const schema = (say) => ({ type: 'object', properties: { path: { type: 'string', description: say() } } });
const user = (...content) => ({ role: 'user', content });
const claudeSays = (...content) => [{ role: 'assistant', content }, user({ type: 'text', text: 'Go on' })];

/** `say` gives a string that must reach the target, and `hint` one that may be reported instead. */
const SOURCES = {
  responses: {
    request: (input, say) => ({
      path: '/v1/responses',
      provider: 'openai',
      body: {
        instructions: say(),
        input,
        text: { format: { type: 'json_schema', name: 'out', description: say(), schema: schema(say) } },
        tools: [{ type: 'custom', name: 'patch', description: say(), format: { type: 'grammar', definition: say() } }],
      },
    }),
    pieces: [
      (say) => [{ type: 'agent_message', author: say(), content: [{ type: 'input_text', text: say() }] }],
      (say) => [user({ type: 'input_text', text: say() }, { type: 'input_novel', body: { words: say() } })],
      (say) => [{ type: 'file_search_call', queries: [say()], results: [{ filename: say(), text: say() }] }],
      (say) => [{ type: 'mcp_call', name: 'look', arguments: say(), output: say() }],
      (say, hint) => [
        { type: 'reasoning', summary: [{ text: hint() }], encrypted_content: 'sealed' },
        { type: 'custom_tool_call', call_id: 'a', name: 'patch', input: say() },
        { type: 'custom_tool_call_output', call_id: 'a', output: [{ type: 'input_text', text: say() }] },
      ],
      (say) => [
        { type: 'shell_call', call_id: 'b', action: { commands: [say()] } },
        { type: 'shell_call_output', call_id: 'b', output: [{ stdout: say(), stderr: say() }] },
      ],
      (say) => [
        {
          type: 'additional_tools',
          role: 'developer',
          tools: [
            { type: 'namespace', name: say(), description: say(), tools: [{ name: 'f', parameters: schema(say) }] },
          ],
        },
      ],
    ],
  },
  anthropic: {
    request: (messages, say) => ({
      path: '/v1/messages',
      provider: 'anthropic',
      body: { system: say(), messages, tools: [{ name: 'f', description: say(), input_schema: schema(say) }] },
    }),
    pieces: [
      (say) => [user({ type: 'search_result', source: say(), title: say(), content: [{ type: 'text', text: say() }] })],
      (say) => [user({ type: 'document', title: say(), context: say(), source: { type: 'text', data: say() } })],
      (say) => [{ role: 'system', content: say() }],
      (say, hint) =>
        claudeSays(
          { type: 'thinking', thinking: hint(), signature: 'signed' },
          { type: 'server_tool_use', id: 'srvtoolu_1', name: 'web_fetch', input: { id: say() } },
          { type: 'web_fetch_tool_result', content: { content: { source: { type: 'text', data: say() } } } },
          { type: 'text', text: say(), citations: [{ cited_text: hint() }] },
        ),
      (say) => [
        { role: 'assistant', content: [{ type: 'tool_use', id: 'a', name: 'f', input: { path: say() } }] },
        user({ type: 'tool_result', tool_use_id: 'a', content: [{ type: 'novel', note: say() }] }),
      ],
    ],
  },
  gemini: {
    request: (contents) => ({
      path: '/v1beta/models/m:generateContent',
      provider: 'gemini',
      vendor: 'google',
      body: { contents },
    }),
    pieces: [
      (say) => [
        { role: 'model', parts: [{ executableCode: { code: say() } }, { codeExecutionResult: { output: say() } }] },
      ],
      (say) => [{ parts: [{ functionResponse: { name: 'f', response: { found: { $ref: say() } } } }] }],
    ],
  },
  cohere: {
    request: (messages, say) => ({
      path: '/v2/chat',
      provider: 'cohere',
      body: { messages, documents: [say(), { data: { title: say(), snippet: say() } }] },
    }),
    pieces: [
      (say) => [{ role: 'tool', tool_call_id: 'a', content: [{ type: 'document', document: { data: say() } }] }],
    ],
  },
};

test.each(Object.keys(SOURCES))('every string of a %s request is in the translation, or in a change', (name) => {
  const { request, pieces } = SOURCES[name];
  const histories = fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 5 });
  fc.assert(
    fc.property(histories, fc.constantFrom(...TARGETS), (history, target) => {
      const [said, hinted] = [[], []];
      const plant = (list, word) => () => list[list.push(`${word}${list.length}x`) - 1];
      const [say, hint] = [plant(said, 'said'), plant(hinted, 'hinted')];
      const source = request(
        history.flatMap((piece) => piece(say, hint)),
        say,
      );
      const { text, changes, provider } = translated(source, target);
      fc.pre(provider !== source.provider);
      const decoded = text.replace(
        /"(?:data|bytes)":"([\w+/=]+)"/g,
        (whole, data) => whole + Buffer.from(data, 'base64'),
      );
      expect(said.filter((word) => !decoded.includes(word))).toEqual([]);
      expect(hinted.filter((word) => !(text + JSON.stringify(changes)).includes(word))).toEqual([]);
    }),
    { seed: 13, numRuns: 200 },
  );
});

const SEARCHES = {
  'openai/gpt-4.1': { type: 'web_search', filters: { allowed_domains: ['example.com'] } },
  'anthropic/claude-opus-4-6': { type: 'web_search_20250305', name: 'web_search', allowed_domains: ['example.com'] },
  'gemini/gemini-2.5-flash': { googleSearch: {} },
};
const searching = [
  { path: '/v1/responses', body: { input: 'Tides?', tools: [SEARCHES['openai/gpt-4.1']] } },
  {
    path: '/v1/messages',
    body: { messages: [user({ type: 'text', text: 'Tides?' })], tools: [SEARCHES['anthropic/claude-opus-4-6']] },
  },
];

test.each(Object.keys(SEARCHES))('%s gets its own web search', (target) => {
  for (const source of searching) expect(translated(source, target).body.tools).toEqual([SEARCHES[target]]);
});

test('a hosted tool that cannot be mapped is a refusal only where it is alone or forced', () => {
  const hosted = { type: 'file_search' };
  const both = [hosted, { type: 'function', name: 'f' }];
  const refusalOf = (fields) =>
    translated({ path: '/v1/responses', body: { input: 'Hi', ...fields } }, 'deepseek/deepseek-v4-pro').refusal;
  expect(refusalOf({ tools: [hosted] })).toContain('file_search');
  expect(refusalOf({ tools: both, tool_choice: hosted })).toContain('file_search');
  expect(refusalOf({ tools: both })).toBeUndefined();
});

test("Claude's own client tools are described to another vendor", () => {
  const tools = [
    { type: 'bash_20250124', name: 'bash' },
    { type: 'text_editor_20250728', name: 'str_replace_based_edit_tool' },
  ];
  const { body } = translated(
    { path: '/v1/messages', body: { messages: [user({ type: 'text', text: 'Hi' })], tools } },
    'openai/gpt-4.1',
  );
  expect(body.tools.map((tool) => [tool.function.name, 'command' in tool.function.parameters.properties])).toEqual([
    ['bash', true],
    ['str_replace_based_edit_tool', true],
  ]);
});

test('a cache key becomes marks on Claude, on every host', () => {
  const messages = [{ role: 'system', content: 'Be brief.' }, user('Hi')];
  const marks = (target, fields) =>
    translated(chatRequest({ messages, ...fields }), target).text.match(/cache_control|cachePoint/g)?.length;
  for (const host of ['anthropic', 'vertex', 'bedrock'])
    expect([marks(`${host}/claude-opus-4-6`, { prompt_cache_key: 'k' }), marks(`${host}/claude-opus-4-6`)]).toEqual([
      2,
      undefined,
    ]);
});

test('long whole numbers come back digit for digit, and their look-alikes in strings are left alone', () => {
  const leaf = fc.oneof(fc.bigInt(), fc.constantFrom('[12345678901234567890]', '\\', '":12345678901234567890,'));
  const written = (value) => (typeof value === 'bigint' ? `${value}` : JSON.stringify(value));
  fc.assert(
    fc.property(fc.array(leaf), (values) => {
      const text = `{"a":[${values.map(written).join(',')}]}`;
      expect(stringifyExactly(parseExactly(text))).toBe(text);
      expect(stringifyExactly([JSON.stringify(parseExactly(text))])).toBe(JSON.stringify([text]));
    }),
    { seed: 13 },
  );
});

test('speakers keep their names, and a choice of allowed tools is kept to', () => {
  const tool = (name) => ({ type: 'function', function: { name } });
  const request = chatRequest({
    messages: [
      { role: 'user', name: 'alice', content: 'Yes' },
      { role: 'user', name: 'bob', content: 'No' },
    ],
    tools: [tool('f'), tool('g')],
    tool_choice: { type: 'allowed_tools', allowed_tools: { mode: 'required', tools: [tool('g')] } },
  });
  expect(translated(request, 'anthropic/claude-opus-4-6').body).toMatchObject({
    messages: [{ content: [{ text: 'alice: Yes' }, { text: 'bob: No' }] }],
    tool_choice: { type: 'tool', name: 'g' },
  });
});

test.each([
  ['/v1/messages', { messages: ask('Hi').messages, mcp_servers: [{ name: 'wiki' }] }],
  [
    '/v1/responses',
    { input: 'Hi', tools: [{ type: 'mcp' }, { name: 'f' }], tool_choice: { type: 'mcp', name: 'ask' } },
  ],
])('a call to %s that depends on an MCP server is a refusal', (path, body) => {
  expect(translated({ path, body }, 'deepseek/deepseek-v4-pro').refusal).toContain('mcp');
});
