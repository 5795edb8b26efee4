import { expect, test } from 'vitest';
import { conversationView } from '../../server/api/agent-outline.ts';
import { listConversations } from '../../server/api/conversation-views.ts';
import { callView } from '../../server/api/views.ts';
import { hostedCalls } from '../../server/formats/hosted-tools.ts';
import { scratchLog } from '../support/records.js';
import { ask, chatReply, sse } from '../support/replies.js';

const CHAT = '/openai/v1/chat/completions';
const tool = (name, size) => ({ type: 'function', function: { name, description: 'x'.repeat(size) } });
const calling = (id) => ({
  role: 'assistant',
  tool_calls: [{ id, type: 'function', function: { name: 'read', arguments: `"${id}"` } }],
});
const { log, put } = scratchLog();
const session = { 'x-tapline-session': 's' };

const messages = [{ role: 'user', content: 'Go' }];
function step(message, prompt_tokens, cached_tokens) {
  const usage = { prompt_tokens, completion_tokens: 1, prompt_tokens_details: { cached_tokens } };
  const reply = { model: 'gpt-4.1', usage, choices: [{ index: 0, message, finish_reason: 'stop' }] };
  const summary = put(CHAT, { model: 'gpt-4.1', tools: [tool('idle', 4000), tool('read', 0)], messages }, reply, {
    headers: session,
  });
  messages.push(message, {
    role: 'tool',
    tool_call_id: message.tool_calls?.[0].id,
    content: 'y'.repeat(messages.length > 1 ? 4 : 8000),
  });
  return summary;
}
const helper = (agent, parent) =>
  put(CHAT, ask(agent), chatReply(agent), {
    totalMs: 1500,
    headers: { ...session, 'x-tapline-agent': agent, ...(parent && { 'x-tapline-parent-agent': parent }) },
  });

const first = step(calling('a'), 1010, 0);
helper('scout');
helper('runner', 'scout');
step(calling('b'), 3020, 0);
step({ role: 'assistant', content: 'Done' }, 3030, 3020);
helper('later');

test('sub-agents stand after the step that started them', () => {
  const { steps } = conversationView(log, first.id);
  expect(steps.map(({ call, number, depth }) => `${depth} ${call.agent} ${number}`)).toEqual([
    '0 null 1',
    '1 scout 1',
    '2 runner 1',
    '0 null 2',
    '0 null 3',
  ]);
});

test('an unused tool and a carried result cost what was paid for their place in each prompt', () => {
  // $2 a million fresh, and $0.50 from the cache.
  expect(conversationView(log, first.id).waste).toMatchObject({
    unused_tools: [{ name: 'idle', calls: 3, usd: expect.closeTo((1000 * (2 + 2 + 0.5)) / 1e6, 4) }],
    largest_results: [{ name: 'read', calls: 1, usd: expect.closeTo((2000 * 0.5) / 1e6, 4) }],
  });
});

test('the list leaves out single calls, unless asked, and can be sorted', () => {
  expect(listConversations(log, 'done')).toMatchObject({ conversations: [{ id: first.id }] });
  expect(listConversations(log, '')).toMatchObject({ conversations: [{ id: first.id }], singles: 3 });
  expect(listConversations(log, '', 'calls', true).conversations.map(({ calls }) => calls)).toEqual([3, 1, 1, 1]);
});

const page = { url: 'https://example.com', title: 'Example' };
test.each([
  [
    [
      { type: 'server_tool_use', id: 'a', name: 'web_search', input: { query: 'tides' } },
      { type: 'web_search_tool_result', tool_use_id: 'a', content: [page, page] },
    ],
    { name: 'web_search', query: 'tides', sources: [page] },
  ],
  [
    [
      {
        type: 'web_search_call',
        action: { type: 'search', query: 'tides', queries: ['tides', 'moon'], sources: [{ url: page.url }] },
      },
    ],
    { name: 'web_search', query: 'tides\nmoon', sources: [{ url: page.url }] },
  ],
  [
    [{ type: 'mcp_call', name: 'ask', arguments: '{"topic":"tides"}', output: 'High' }],
    { name: 'ask', query: '{"topic":"tides"}', output: 'High' },
  ],
  [
    [{ executableCode: { code: 'print(1)' } }, { codeExecutionResult: { output: '1' } }],
    { name: 'code_execution', query: 'print(1)', output: '1' },
  ],
])('a hosted tool is read as one call: %j', (blocks, expected) => {
  const parts = blocks.map((value) => ({ type: 'opaque', kind: value.type ?? Object.keys(value)[0], value }));
  expect([...hostedCalls(parts).values()]).toMatchObject([expected, ...blocks.slice(1).map(() => null)]);
});

const web = (name) => ({ webSearchQueries: [name], groundingChunks: [{ web: { uri: `https://${name}.example` } }] });
test.each([
  [
    [web('a'), web('b'), web('b')],
    { name: 'google_search', query: 'a\nb', sources: [{ url: 'https://a.example' }, { url: 'https://b.example' }] },
  ],
  [
    [{ groundingChunks: [{ retrievedContext: { title: 'rules.pdf', text: 'No dogs', fileSearchStore: 'stores/1' } }] }],
    { name: 'grounding', sources: [{ url: 'rules.pdf' }] },
  ],
  [
    [{ imageSearchQueries: ['kites'], groundingChunks: [{ image: { sourceUri: page.url } }] }],
    { query: 'kites', sources: [{ url: page.url }] },
  ],
])("Gemini's grounding is read as one call: %j", (events, expected) => {
  const own = scratchLog();
  const reply = sse(events.map((groundingMetadata) => ({ candidates: [{ groundingMetadata }] })));
  const { id } = own.put('/gemini/v1beta/models/gemini-2.5-flash:streamGenerateContent', { contents: [] }, reply);
  expect([...hostedCalls(callView(own.log, id).parts).values()]).toMatchObject([expected]);
});
