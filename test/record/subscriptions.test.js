import { expect, test } from 'vitest';
import { startProduct } from '../support/product.js';
import { anthropicReply, ask, responses } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const LOGIN = { authorization: 'Bearer sk-ant-oat01-made-up-login-token' };
const KEY = { 'x-api-key': 'sk-ant-api03-made-up-key' };
const RESET = Math.floor(Date.now() / 1000) + 3600;
const upstream = await startUpstream();

const claude = (product, credentials, { text = 'Hi', tokens = 100_000, headers } = {}) =>
  product.call(
    '/anthropic/v1/messages',
    ask(text, 'claude-sonnet-4-5'),
    replyWith(anthropicReply({ content: 'Yes', usage: { input_tokens: tokens, output_tokens: 0 } }), 200, headers),
    credentials,
  );
const fiveHours = (used, reset = RESET) => ({
  'anthropic-ratelimit-unified-5h-utilization': used,
  'anthropic-ratelimit-unified-5h-reset': reset,
});

test('a login is not spend in any total, before or after a reindex, but extra usage is', async () => {
  const product = await startProduct(upstream);
  expect((await claude(product, LOGIN)).cost).toMatchObject({ paid_by: 'subscription', total_usd: 0.3 });
  expect((await claude(product, KEY, { tokens: 10_000 })).cost.paid_by).toBe('api');
  const apart = { cost_usd: 0.03, subscription_usd: 0.3 };
  await product.cli('reindex');
  const { totals, by } = await product.get('/api/stats');
  expect([totals, by.model.rows[0], await product.get('/api/totals')]).toMatchObject([apart, apart, apart]);
  expect((await product.cli('stats')).stdout).toMatch(/Subscription \$0\.30/);
  expect(await product.list('is:subscription')).toHaveLength(1);

  const headers = {
    'anthropic-ratelimit-unified-status': 'rejected',
    'anthropic-ratelimit-unified-overage-status': 'allowed',
  };
  expect((await claude(product, LOGIN, { headers })).cost.paid_by).toBe('api');
});

test('a budget still counts it', async () => {
  const product = await startProduct(upstream, { config: { limits: { hourly: '20;w=3600;u=cents' } } });
  expect([(await claude(product, LOGIN)).status, (await claude(product, LOGIN)).status]).toEqual([200, 429]);
});

test("a window's rise since its reset is shared out among its conversations", async () => {
  const product = await startProduct(upstream);
  await claude(product, LOGIN, { text: 'Yesterday', headers: fiveHours(0.9, RESET - 86_400) });
  await claude(product, LOGIN, { text: 'Small', tokens: 1000, headers: fiveHours(0.1) });
  await claude(product, LOGIN, { text: 'Large', tokens: 3000, headers: fiveHours(0.5) });
  const codex = { 'x-codex-secondary-used-percent': 12, 'x-codex-secondary-window-minutes': 10_080 };
  await product.call('/chatgpt/backend-api/codex/responses', { input: 'Hi' }, replyWith(responses(), 200, codex));
  expect((await product.get('/api/quotas')).quotas).toMatchObject([
    {
      window: '5h',
      used: 0.5,
      resets_at: new Date(RESET * 1000).toISOString(),
      series: [{ used: 0.9 }, { used: 0.1 }, { used: 0.5 }],
      conversations: [
        { opening: 'Large', estimated_share: expect.closeTo(0.3) },
        { opening: 'Small', estimated_share: expect.closeTo(0.1) },
      ],
    },
    { provider: 'chatgpt', window: '7d', used: 0.12 },
  ]);
});
