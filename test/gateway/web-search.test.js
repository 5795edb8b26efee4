import { describe, expect, test } from 'vitest';
import { readAsClaudeCode, readAsCodex } from '../support/agents.js';
import { startGateway } from '../support/gateway.js';
import { anthropic, anthropicReply, ask, gemini, responsesEvents, sse } from '../support/replies.js';

const { call } = await startGateway();
const [url, title, CITED] = ['https://example.com/tides', 'Tides', 'at noon'];
const ANSWER = `Höchstens ${CITED}.`;
const stream = true;

const claude = anthropicReply({
  content: [
    { type: 'server_tool_use', id: 'srvtoolu_1', name: 'web_search', input: { query: 'tides' } },
    { type: 'web_search_tool_result', tool_use_id: 'srvtoolu_1', content: [{ url, title }] },
    { type: 'text', text: 'Höchstens ' },
    { type: 'text', text: CITED, citations: [{ url, title, cited_text: 'Noon' }] },
    { type: 'text', text: '.' },
  ],
});
const openai = responsesEvents().at(-1);
openai.response.output = [
  { type: 'web_search_call', id: 'ws_1', action: { type: 'search', query: 'tides' } },
  {
    type: 'message',
    content: [{ text: ANSWER, annotations: [{ type: 'url_citation', url, title, start_index: 10, end_index: 17 }] }],
  },
];
const google = JSON.parse(gemini({ parts: [{ text: ANSWER }] }).bytes);
google.candidates[0].groundingMetadata = {
  webSearchQueries: ['tides'],
  groundingChunks: [{ web: { uri: url, title } }],
  groundingSupports: [{ segment: { text: CITED }, groundingChunkIndices: [0] }],
};
const REPLIES = {
  'anthropic/claude-opus-4-6': claude,
  'openai/gpt-5.5': sse([openai]),
  'gemini/gemini-2.5-flash': sse([google]),
};
const SEARCH = { type: 'web_search_20250305', name: 'web_search' };

describe.each(Object.entries(REPLIES))('a search by %s', (model, reply) => {
  const acrossFrom = (provider) => (model.startsWith(provider) ? () => {} : test);

  acrossFrom('anthropic')('reaches Claude Code as results and citations, which Claude is spared', async () => {
    const body = {
      ...ask('Tides?', model),
      stream,
      tools: [SEARCH],
      tool_choice: { type: 'tool', name: 'web_search' },
    };
    const content = readAsClaudeCode((await call('/v1/messages', body, reply)).events);
    expect(content).toMatchObject([
      { text: ANSWER, citations: [{ url, title }] },
      { type: 'server_tool_use', input: { query: 'tides' } },
      { type: 'web_search_tool_result', content: [{ url, title }] },
    ]);
    const messages = [...body.messages, { role: 'assistant', content }, { role: 'user', content: 'More' }];
    const { sent } = await call('/v1/messages', { model: 'claude-opus-4-6', messages }, anthropic());
    expect(JSON.stringify(sent)).toContain(url);
    expect(JSON.stringify(sent)).not.toMatch(/encrypted|srvtoolu/);
  });

  acrossFrom('openai')('reaches Codex as an item and annotations', async () => {
    const { events } = await call(
      '/v1/responses',
      { model, stream, input: 'Tides?', tools: [{ type: 'web_search' }] },
      reply,
    );
    expect(readAsCodex(events).toSorted((a, b) => a.type.localeCompare(b.type))).toMatchObject([
      { content: [{ text: ANSWER, annotations: [{ url, title, start_index: 10, end_index: 17 }] }] },
      { action: { query: 'tides', sources: [{ url }] } },
    ]);
  });

  acrossFrom('gemini')('reaches a Gemini client as grounding, counted in bytes', async () => {
    const body = { contents: [{ parts: [{ text: 'Tides?' }] }], tools: [{ google_search: {} }] };
    const { events } = await call(`/v1beta/models/${model}:streamGenerateContent?alt=sse`, body, reply);
    expect(events.at(-1).candidates[0].groundingMetadata).toMatchObject({
      groundingChunks: [{ web: { uri: url } }],
      groundingSupports: [{ segment: { startIndex: 11, endIndex: 18 }, groundingChunkIndices: [0] }],
    });
  });

  acrossFrom('openai')('reaches a Chat Completions client as annotations', async () => {
    const got = await call('/v1/chat/completions', { ...ask('Tides?', model), web_search_options: {} }, reply);
    expect(got.json().choices[0].message).toMatchObject({ content: ANSWER, annotations: [{ url_citation: { url } }] });
  });
});

describe('words that an answer repeats', () => {
  const page = (name) => ({ url: `https://example.com/${name}`, title: name });
  const model = 'anthropic/claude-opus-4-6';
  const reply = anthropicReply({
    content: [
      { type: 'text', text: 'Ebb is at noon in Köln', citations: [page('a')] },
      { type: 'text', text: ', and flood ' },
      { type: 'text', text: 'at noon', citations: [page('b'), page('c')] },
    ],
  });

  test('are cited where they rest on the page', async () => {
    const got = await call('/v1/chat/completions', { ...ask('Tides?', model), web_search_options: {} }, reply);
    expect(got.json().choices[0].message.annotations.map(({ url_citation }) => url_citation)).toEqual([
      { ...page('a'), start_index: 0, end_index: 22 },
      { ...page('b'), start_index: 34, end_index: 41 },
      { ...page('c'), start_index: 34, end_index: 41 },
    ]);
  });

  test.each([true, false])('keep their places when only some are cited, with stream %s', async (stream) => {
    const said = (...names) => ({ type: 'text', text: 'Ebb. ', citations: names.map(page) });
    const content = [said(), said('a'), { type: 'thinking', thinking: 'Hm' }, said(), said('b'), said('c')];
    const body = { ...ask('Tides?', model), stream, web_search_options: {} };
    const got = await call('/v1/chat/completions', body, anthropicReply({ content }));
    const messages = stream ? got.events.map((event) => event.choices?.[0].delta) : [got.json().choices[0].message];
    const starts = messages.flatMap((one) => one?.annotations ?? []).map((one) => one.url_citation.start_index);
    // A whole reply has a blank line where the model thought.
    expect(starts).toEqual(stream ? [5, 15, 20] : [5, 17, 22]);
  });

  test('keep the place that OpenAI gave', async () => {
    const annotations = [{ type: 'url_citation', ...page('a'), start_index: 5, end_index: 9 }];
    const output = [{ type: 'message', content: [{ text: 'Ebb. Ebb. Ebb.', annotations }] }];
    const body = { contents: [{ parts: [{ text: 'Tides?' }] }], tools: [{ google_search: {} }] };
    const answer = sse([{ ...openai, response: { ...openai.response, output } }]);
    const got = await call('/v1beta/models/openai/gpt-5.5:generateContent', body, answer);
    expect(got.json().candidates[0].groundingMetadata.groundingSupports).toMatchObject([
      { segment: { startIndex: 5, endIndex: 9 } },
    ]);
  });

  test('are one segment for Gemini, with all its pages', async () => {
    const body = { contents: [{ parts: [{ text: 'Tides?' }] }], tools: [{ google_search: {} }] };
    const got = await call(`/v1beta/models/${model}:generateContent`, body, reply);
    expect(got.json().candidates[0].groundingMetadata.groundingSupports).toEqual([
      { segment: { startIndex: 0, endIndex: 23, text: 'Ebb is at noon in Köln' }, groundingChunkIndices: [0] },
      { segment: { startIndex: 35, endIndex: 42, text: 'at noon' }, groundingChunkIndices: [1, 2] },
    ]);
  });
});

test('an offset that falls inside an emoji shifts no later segment', async () => {
  const cite = (start_index, end_index) => ({ type: 'url_citation', url, title, start_index, end_index });
  const output = [{ type: 'message', content: [{ text: 'Up😀 at noon', annotations: [cite(0, 3), cite(5, 12)] }] }];
  const body = { contents: [{ parts: [{ text: 'Tides?' }] }], tools: [{ google_search: {} }] };
  const answer = sse([{ ...openai, response: { ...openai.response, output } }]);
  const got = await call('/v1beta/models/openai/gpt-5.5:generateContent', body, answer);
  const { segment } = got.json().candidates[0].groundingMetadata.groundingSupports[1];
  expect(segment).toEqual({ startIndex: 7, endIndex: 14, text: CITED });
});

test('a call whose only tool is a search passes over a model that has none', async () => {
  const asking = (model) => call('/v1/messages', { ...ask('Tides?', model), tools: [SEARCH] }, claude);
  expect(await asking('deepseek/deepseek-v4-pro')).toMatchObject({
    status: 400,
    seen: [],
    text: expect.stringContaining('web_search'),
  });
  expect(await asking('deepseek/deepseek-v4-pro,claude-opus-4-6')).toMatchObject({ status: 200, seen: [{}] });
});
