import { expect, test } from 'vitest';
import { jsonLines, startProduct } from '../support/product.js';
import { anthropicReply, ask, chatReply } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const product = await startProduct(await startUpstream());
const CHAT = '/openai/v1/chat/completions';
const followUp = {
  model: 'gpt-4.1',
  messages: [
    ...ask('Tell me of lighthouses').messages,
    { role: 'assistant', content: '東京の灯台です' },
    { role: 'user', content: 'More' },
  ],
};
const ids = {
  first: (
    await product.call(CHAT, ask('Tell me of lighthouses'), replyWith(chatReply('東京の灯台です')), {
      'x-tapline-user': 'u1',
    })
  ).id,
  second: (
    await product.call(CHAT, followUp, replyWith(chatReply('我们有很多')), { 'x-tapline-property-App': "it's 100%" })
  ).id,
  claude: (
    await product.call(
      '/anthropic/v1/messages',
      ask('Weather?', 'claude-sonnet-4-5'),
      replyWith(anthropicReply({ usage: { input_tokens: 50_000, output_tokens: 9 } })),
    )
  ).id,
  failed: (await product.call(CHAT, ask('Again'), replyWith({ error: { message: 'Slow down' } }, 429))).id,
};

test.each([
  ['provider:anthropic', 'claude'],
  ['model:*SONNET* has:reasoning cost>0.05', 'claude'],
  ['-provider:anthropic outcome:ok', 'second first'],
  ['status:4xx', 'failed'],
  ['user:u1,u2 since:2h', 'first'],
  ['until:2h', ''],
  ['tool:weather zurich', 'claude'],
  ['property.app:"it\'s 100%"', 'second'],
  ['lighthouse', 'first'],
  ['"needs a look"', 'claude'],
  ['灯台', 'first'],
  ['很多', 'second'],
  ['"NEAR(a b) OR *"', ''],
])('%s finds %j', async (query, names) => {
  expect((await product.list(query)).map(({ id }) => id)).toEqual(
    names
      .split(' ')
      .filter(Boolean)
      .map((name) => ids[name]),
  );
});

test.each([
  ['cost>cheap', /character 1: cost takes a number/],
  ['ok modle:x', /character 4: "modle" is not a field/],
  ['a "open', /character 3: this quote is never closed/],
])('%s is refused with its place', async (query, message) => {
  const got = await product.send(`/api/records?q=${encodeURIComponent(query)}`);
  expect(got.status).toBe(400);
  expect(got.json().error.message).toMatch(message);
});

test.each(['newest', 'oldest', 'cost', 'tokens', 'duration'])(
  'pages sorted by %s hold each call once',
  async (sort) => {
    const seen = [];
    for (let cursor = ''; cursor !== null; ) {
      const page = await product.get(`/api/records?limit=1&sort=${sort}&cursor=${cursor}`);
      seen.push(...page.records.map(({ id }) => id));
      cursor = page.next_cursor;
    }
    expect(seen.sort()).toEqual(Object.values(ids));
  },
);

test('the API and the command export the same whole records', async () => {
  const { text } = await product.send('/api/export?q=provider:openai');
  expect((await product.cli('export', 'provider:openai')).stdout).toBe(text);
  expect(jsonLines(text).map(({ id }) => id)).toEqual([ids.first, ids.second, ids.failed]);
  expect(jsonLines(text)[0]).toEqual(await product.get(`/api/records/${ids.first}`));
});

test('a prefix finds the same calls whether few or many words begin with it', async () => {
  const other = await startProduct(await startUpstream());
  const words = [
    'tid',
    'tide',
    'Tidés',
    'tidy',
    'tie',
    'tid9',
    ...[...'abcdefghij'].map((end) => `harb${end}`),
    'harbaa',
  ];
  for (const word of words) await other.call(CHAT, ask(word), replyWith(chatReply('Yes')));
  const counts = { tid: 5, TIDE: 2, tides: 1, 'tid -tide': 3, 'tid yes': 5, harb: 11, harba: 2, tiz: 0, zzz: 0 };
  for (const [query, count] of Object.entries(counts)) expect(await other.list(query), query).toHaveLength(count);
});
