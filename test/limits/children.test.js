import { expect, test } from 'vitest';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { startGateway } from '../support/gateway.js';
import { ask, chatReply } from '../support/replies.js';
import { replyWith } from '../support/upstream.js';

const channels = [
  { name: 'far', provider: 'openai', priority: 3 },
  { name: 'home', provider: 'groq', priority: 2, data_level: 'domestic' },
  { name: 'office', provider: 'deepseek', priority: 1, data_level: 20 },
];
const { product, call } = await startGateway({ gateway: { channels: { llama: channels }, rest_after: 99 } });
const make = async (...words) => (await product.cli('keys', 'create', ...words)).stdout.trim();
const [team, other] = [await make('team', '--quota', '10', '--data-level', '30'), await make('other')];
const as = (key) => ({ authorization: `Bearer ${key}` });
const manage = (key, method, path = '', body) =>
  product.send(`/gateway/v1/keys${path}`, { method, body, headers: key ? as(key) : {} });
const keyNamed = async (wanted) => (await product.get('/api/keys')).keys.find(({ name }) => name === wanted);

test('a key makes, changes and revokes its own children, within its own bounds', async () => {
  const { id, key } = (await manage(team, 'POST', '', { name: 'ada', quota_usd: 4 })).json();
  expect((await manage(team, 'PATCH', `/${id}`, { quota_usd: 6, data_level: 'internal' })).json()).toMatchObject({
    quota_usd: 6,
    data_level: 20,
  });
  for (const [body, words] of [
    [{ quota_usd: 11 }, 'quota cannot exceed'],
    [{ data_level: 40 }, 'level cannot exceed'],
  ])
    expect((await manage(team, 'PATCH', `/${id}`, body)).text).toContain(words);
  await manage(key, 'POST', '', { name: 'bot' });
  expect((await manage(team, 'GET')).json().keys.map(({ name }) => name)).toEqual(['ada', 'bot']);
  expect((await manage(team, 'DELETE', '/ada')).json()).toEqual({ revoked: ['ada', 'bot'] });
});

test("no key reaches itself, its parent or a stranger's children", async () => {
  const { id, key } = (await manage(team, 'POST', '', { name: 'sam' })).json();
  const parent = (await keyNamed('team')).id;
  const tries = [
    manage(key, 'PATCH', `/${id}`, { data_level: null }),
    manage(key, 'DELETE', `/${parent}`),
    manage(other, 'GET', `/${id}`),
    manage(other, 'POST', '', { name: 'cuckoo', parent }),
    manage(undefined, 'GET'),
  ];
  expect((await Promise.all(tries)).map(({ status }) => status)).toEqual([404, 404, 404, 404, 401]);
});

test("routing never passes a key's data level or its parent's, fallbacks included", async () => {
  const { key } = (await manage(team, 'POST', '', { name: 'mei' })).json();
  const tried = async (model) => {
    const { headers, text, seen } = await call(
      '/v1/chat/completions',
      ask('Hi', model),
      replyWith({ error: { message: 'Down' } }, 503),
      as(key),
    );
    return seen.length
      ? (await product.list(`attempt:${headers['x-tapline-id']}`)).map(({ gateway }) => gateway.channel).reverse()
      : text;
  };
  expect(await tried('llama,anthropic/claude-haiku-4-5')).toEqual(['home', 'office']);
  await product.cli('keys', 'set', 'team', '--data-level', '20');
  expect(await tried('llama')).toEqual(['office']);
  expect(await tried('openai/gpt-4.1')).toContain("above this key's data level of 20");
  expect((await call('/v1/embeddings', { model: 'text-embedding-3-small', input: 'a' }, {}, as(key))).seen).toEqual([]);
  expect((await product.send('/gateway/v1/models', { headers: as(key) })).json().data.map(({ id }) => id)).toEqual([
    'llama',
  ]);
  expect(
    (await product.send('/openai/v1/chat/completions', { body: ask(), headers: { 'x-tapline-key': key } })).status,
  ).toBe(403);
});

test('a lower quota holds at once, and takes the children down with it', async () => {
  await manage(team, 'POST', '', { name: 'kim', quota_usd: 8 });
  await product.cli('keys', 'set', 'team', '--quota', '0');
  expect([
    (await call('/v1/chat/completions', ask('Hi', 'llama'), chatReply('Yes'), as(team))).status,
    (await keyNamed('kim')).quota_usd,
  ]).toEqual([429, 0]);
  expect((await product.cli('keys', 'set', 'team', '--quota', 'none')).stderr).toContain(
    'team has no quota, up to data level 20',
  );
});

browserTest("the UI changes a quota, and keeps the key's level", product, async (page) => {
  await page.goto('/ui/keys');
  await page.getByRole('row', { name: 'team' }).getByRole('button', { name: 'Change' }).click();
  await page.getByRole('dialog').getByLabel('Monthly quota').fill('25');
  await expectAccessible(page);
  await page.getByRole('button', { name: 'Save' }).click();
  await sees(page, '$25.00');
  expect(await keyNamed('team')).toMatchObject({ quota_usd: 25, data_level: 20 });
});

test('a key that was pasted short is refused, and does not pass for no key', async () => {
  const { status, seen } = await call(
    '/v1/chat/completions',
    ask('Hi', 'llama'),
    chatReply('Yes'),
    as(team.slice(0, -1)),
  );
  expect([status, seen]).toEqual([401, []]);
});

test('lowering a key names the children that came down, and the list shows the level that holds', async () => {
  await make('top', '--quota', '9');
  await make('under', '--parent', 'top', '--quota', '8');
  await make('free', '--parent', 'top');
  const { stderr } = await product.cli('keys', 'set', 'top', '--quota', '1', '--data-level', '10');
  expect(stderr).toMatch(/top has \$1.*\nunder has \$1.00 a month[^\n]*\n$/);
  expect((await product.cli('keys', 'list')).stdout).toMatch(/free .* 10\n/);
});
