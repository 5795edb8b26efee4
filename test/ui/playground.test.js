import { expect } from 'vitest';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { startProduct, until } from '../support/product.js';
import { chatReply } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const product = await startProduct(upstream, { env: { OPENAI_API_KEY: 'k' } });
const calling = (args) => [{ id: 'c1', type: 'function', function: { name: 'weather', arguments: args } }];
const replyCalling = (args) => {
  const reply = chatReply('One moment');
  reply.choices[0].message.tool_calls = calling(args);
  return replyWith(reply);
};
const original = await product.call(
  '/openai/v1/chat/completions',
  {
    model: 'gpt-4.1',
    temperature: 0.5,
    service_tier: 'auto',
    messages: [
      { role: 'user', content: 'Weather?' },
      { role: 'assistant', tool_calls: calling('{"city":"Paris"}') },
      { role: 'tool', tool_call_id: 'c1', content: 'Sunny' },
    ],
    tools: [{ type: 'function', function: { name: 'weather', description: 'Old', parameters: { type: 'object' } } }],
  },
  replyCalling('{"city":"Rome","days":2}'),
);
const PAGE = `/ui/replay/${original.id}`;
const field = (page, name) => page.getByRole('textbox', { name, exact: true });
const unfold = (page, text) => page.locator('summary', { hasText: text }).last().click();
const chosen = (page) => page.locator('aside .chip').allInnerTexts();

browserTest('every kind of edit is sent, and nothing typed is lost', product, async (page) => {
  await page.goto(PAGE);
  await field(page, 'Tool call in turn 2').fill('{"city": "Oslo"');
  await sees(page.getByRole('alert'), 'The arguments in turn 2 must be a JSON object: ');
  const run = page.getByRole('button', { name: 'Run 1 replay' });
  expect(await run.isDisabled()).toBe(true);
  await page.reload();
  await field(page, 'Tool call in turn 2').press('ControlOrMeta+End');
  await page.keyboard.type('}');
  await field(page, 'Tool result in turn 3').fill('Hail');
  await page.getByRole('button', { name: 'Add a message' }).click();
  await field(page, 'New message 1').fill('<b>And?</b>');
  await unfold(page, /^Tools/);
  await unfold(page, /^weather/);
  await field(page, 'Description of weather').fill('New');
  await page.getByRole('button', { name: 'Add a tool' }).click();
  await field(page, 'Name of new tool 1').fill('tides');
  await unfold(page, /^Parameters/);
  await field(page, 'Temperature').fill('');
  await field(page, 'Max tokens').fill('50');
  await field(page, 'Other fields').fill('{"user": "me"}');
  await page.getByLabel('Tool choice').selectOption('Call tides');
  await sees(page.locator('.changes'), 'tool_choice');
  await expectAccessible(page);

  await run.click();
  await sees(page, 'same tool calls');
  const body = upstream.seen.at(-1).json();
  expect(body).toMatchObject({
    messages: [{}, { tool_calls: calling('{"city": "Oslo"}') }, { content: 'Hail' }, { content: '<b>And?</b>' }],
    tools: [{ function: { description: 'New' } }, { function: { name: 'tides' } }],
    tool_choice: { function: { name: 'tides' } },
    max_completion_tokens: 50,
    user: 'me',
  });
  expect([body.temperature, body.service_tier]).toEqual([undefined, undefined]);

  await page.goBack();
  await field(page, 'Tool result in turn 3').fill('Fog');
  await page.getByRole('link', { name: 'Results (1)' }).click();
  await page.reload();
  await sees(page, 'same tool calls');
});

browserTest('Enter picks typed models, and four results line up', product, async (page) => {
  upstream.answer = replyCalling('{"days":3,"city":"Rome"}');
  await page.goto(PAGE);
  await page.locator('.models label').first().waitFor();
  for (const typed of [
    'openai/gpt-4.1',
    'gpt-5',
    'openai/gpt-4o-mi',
    'my-own-model-with-a-very-long-name-that-wraps',
  ]) {
    await page.getByLabel('Find a model').fill(typed);
    await page.keyboard.press('Enter');
  }
  await until(async () => (await chosen(page)).length === 4);
  expect((await chosen(page)).join(' ')).toMatch(
    /^openai\/gpt-4.1 ✕ openai\/gpt-5 ✕ openai\/gpt-4o-mi ✕ openai\/my-own/,
  );
  await page.getByRole('button', { name: 'Run 4 replays' }).click();
  await page.locator('.measures').nth(4).waitFor();
  await sees(page, 'other arguments');
  const boxes = (selector) =>
    page.locator(selector).evaluateAll((all) => all.map((one) => one.getBoundingClientRect().toJSON()));
  for (const row of ['.measures', '.answer']) expect(new Set((await boxes(row)).map(({ top }) => top)).size).toBe(1);
  await page.setViewportSize({ width: 900, height: 800 });
  expect((await boxes('.result')).filter(({ width, right }) => width < 260 || right > 900)).toEqual([]);
});

browserTest('the preselected model can be left out, and a missing key pasted', product, async (page) => {
  await page.goto(PAGE);
  await page.getByRole('button', { name: 'Remove openai/gpt-4.1' }).click();
  await sees(page, 'No model is chosen.');
  await page.getByLabel('Find a model').fill('groq/m');
  await page.keyboard.press('Enter');
  await page.getByLabel('Key for groq').fill('two words');
  expect(await page.getByRole('button', { name: 'Run 1 replay' }).isDisabled()).toBe(true);
  await page.keyboard.press('Enter');
  await sees(page, 'must be the key alone');
  await expectAccessible(page);
  await page.getByLabel('Key for groq').fill('made-up-pasted-key-0123456789');
  await page.keyboard.press('Enter');
  await page.getByRole('button', { name: 'Run 1 replay' }).click();
  await sees(page, 'other arguments');
  expect(upstream.seen.at(-1).headers.authorization).toBe('Bearer made-up-pasted-key-0123456789');
  await page.goBack();
  await page.getByRole('button', { name: 'Forget it' }).click();
  await page.getByLabel('Key for groq').waitFor();
});
