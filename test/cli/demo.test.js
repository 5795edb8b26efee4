import { expect, test } from 'vitest';
import { attach, launch, until } from '../support/product.js';

test('the demo sends varied traffic to its own providers, and knows no others', async () => {
  const demo = await attach(launch(['demo', '--port', '0']));
  for (const query of [
    'has:reasoning has:tools',
    'has:cache',
    'until:6d',
    'has:media',
    'status:429',
    'is:unpriced',
    'outcome:open provider:deepseek',
  ]) {
    await until(async () => (await demo.list(query)).length);
  }
  const { experiments } = await demo.get('/api/experiments');
  expect(experiments).toMatchObject([
    { state: 'done', targets: [{ same: 26, judged: { worse: 4 } }, { same: 29 }, { same: 30 }] },
  ]);
  const { simulated, providers } = await demo.get('/api/instance');
  expect([simulated, providers.map(({ name }) => name)]).toEqual([true, ['openai', 'anthropic', 'gemini', 'deepseek']]);
  expect(await demo.stop()).toMatchObject({ code: 0, stderr: '' });
});
