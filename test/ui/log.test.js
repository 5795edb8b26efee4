import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { jsonLines, startProduct, until } from '../support/product.js';
import { anthropic, ask, chatChunk, chatReply, SAID, sse } from '../support/replies.js';
import { replyWith, SSE_TYPE, startUpstream } from '../support/upstream.js';

const CHAT = '/openai/v1/chat/completions';
const upstream = await startUpstream();
const product = await startProduct(upstream);
const rows = (page) => page.locator('a.cell-preview');
const showsRows = (page, count) => until(async () => (await rows(page).count()) === count);
const open = (page, call, tab = '') => page.goto(`/ui/records/${call.id}?tab=${tab}`);

browserTest(
  'the first run shows set-up, in under 100 KB of script, and changes when a call comes',
  product,
  async (page) => {
    const scripts = [];
    page.on('response', (response) => response.url().endsWith('.js') && scripts.push(response.body()));
    expect((await page.goto('/')).headers()['content-security-policy']).toContain("default-src 'none'");
    await page.getByRole('link', { name: 'anthropic' }).click();
    await page.locator('.snippet', { hasText: 'Variable for' }).getByRole('button', { name: 'Copy' }).click();
    expect(await page.evaluate('navigator.clipboard.readText()')).toBe(
      `export ANTHROPIC_BASE_URL=${product.url}/anthropic`,
    );
    await expectAccessible(page);
    await product.call(CHAT, ask('First of all'), replyWith(chatReply('Hello')), { 'x-tapline-user': 'ada' });
    await sees(page, 'First of all');
    expect(gzipSync(Buffer.concat(await Promise.all(scripts))).length).toBeLessThan(100_000);
  },
);

browserTest('an open call streams its reasoning, then its answer', product, async (page) => {
  let provider;
  const send = (delta, finish) => provider.write(sse([chatChunk(delta, finish)]).bytes);
  upstream.answer = (_, response) => {
    provider = response.writeHead(200, SSE_TYPE);
    send({ reasoning: 'Pondering' });
  };
  await page.goto('/');
  (await product.open(CHAT, { body: { ...ask('Take your time'), stream: true } })).resume();
  await page.getByText('Take your time').click();
  await sees(page.locator('.reasoning'), 'Pondering');
  send({ content: 'Halfway' });
  await sees(page.locator('.turn.reply'), 'Halfway');
  await sees(page, 'streaming');
  send({ content: ' there' }, 'stop');
  provider.end();
  await sees(page.locator('.call-header'), /^ok$/);
  await sees(page.locator('.turn.reply'), 'Halfway there');
});

browserTest('a call shows tools beside results, its bill, its bytes and its events', product, async (page) => {
  const call = { type: 'tool_use', id: 't1', name: 'locate', input: {} };
  const result = { type: 'tool_result', tool_use_id: 't1', content: 'In Zürich', cache_control: { type: 'ephemeral' } };
  const messages = [
    ...ask('Where am I?').messages,
    { role: 'assistant', content: [call] },
    { role: 'user', content: [result] },
  ];
  await open(
    page,
    await product.call(
      '/anthropic/v1/messages',
      { model: 'claude-sonnet-4-5', system: 'Be brief.', messages },
      replyWith(anthropic({ stream: true })),
    ),
  );
  await sees(page.locator('.reasoning'), SAID.reasoning);
  expect(await page.locator('.tool-step').first().innerText()).toMatch(/locate.*cache mark.*In Zürich/s);
  await expectAccessible(page);
  await page.getByRole('link', { name: 'Cost and timing' }).click();
  expect(await page.locator('.data tbody tr').first().innerText()).toMatch(
    /fresh input\s+120\s+× \$3\.00 \/ 1M\s+\$0\.000360/,
  );
  await page.getByRole('link', { name: 'Request' }).click();
  await page.getByLabel('Find in the body').fill('zürich');
  await sees(page, 'messages[2].content[0].content');
  await page.getByRole('link', { name: 'Events' }).click();
  await sees(page, 'signature_delta');
  await page.goBack();
  await page.getByLabel('Find in the body').waitFor();
});

browserTest('search suggests, filters, explains a mistake, and exports what it shows', product, async (page) => {
  await page.goto('/');
  await showsRows(page, 3);
  await page.keyboard.press('/');
  await page.keyboard.type('provider:an');
  await page.getByRole('option', { name: 'provider:anthropic' }).click();
  await showsRows(page, 1);
  await sees(page.locator('.totals'), '1 call');
  await page.getByRole('button', { name: 'Export' }).click();
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Records', exact: true }).click(),
  ]);
  await page.keyboard.press('Escape');
  expect(jsonLines(readFileSync(await download.path(), 'utf8'))).toMatchObject([{ provider: 'anthropic' }]);
  await page.getByRole('combobox', { name: 'Search' }).fill('cost>dear');
  await sees(page, 'cost takes a number');
  await page.goto('/');
  await page.getByRole('link', { name: 'gpt-4.1' }).first().click();
  await showsRows(page, 2);
  await expectAccessible(page);
});

browserTest('the keyboard walks the log', product, async (page) => {
  const ids = (await product.list()).map(({ id }) => id);
  await page.goto('/');
  await showsRows(page, 3);
  for (const [key, path] of [
    ['j', `records/${ids[0]}`],
    ['j', `records/${ids[1]}`],
    ['k', `records/${ids[0]}`],
    ['Escape', ''],
  ]) {
    await page.keyboard.press(key);
    expect(page.url()).toBe(`${product.url}/ui/${path}`);
  }
  await page.keyboard.press('?');
  await sees(page, 'Keys and queries');
});

browserTest('analytics counts what has no price, and its rows and bars lead to calls', product, async (page) => {
  await product.call(CHAT, ask('Hi', 'homemade'), replyWith(chatReply('Hi', { model: 'homemade' })));
  await page.goto('/ui/analytics?range=today');
  await sees(page, '1 with no price');
  await sees(page, '1 estimated');
  await expectAccessible(page);
  await page.getByRole('link', { name: 'ada' }).click();
  await showsRows(page, 1);
  await page.goBack();
  await page.locator('.u-over').first().click();
  expect(new URL(page.url()).searchParams.get('q')).toMatch(/since:\S+ until:\S+$/);
});

browserTest('markup stays text, and no URL in a call is fetched', product, async (page) => {
  const markup = '<img src=x onerror="throw 1"><script>throw 2</script>';
  const text = `${markup}\n\n**bold** ![pic](http://127.0.0.1:1/a.png) [click](javascript:alert(1))`;
  const question = ask([
    { type: 'text', text: markup },
    { type: 'image_url', image_url: { url: 'http://127.0.0.1:1/b.png' } },
  ]);
  await open(
    page,
    await product.call(CHAT, question, replyWith(chatReply(text, { model: markup })), { 'x-tapline-user': markup }),
  );
  await sees(page.locator('.turn.reply'), markup);
  expect(await page.locator('.turn.reply strong').innerText()).toBe('bold');
  expect(await page.locator('main :is(img, script, a[href^="javascript"])').count()).toBe(0);
});

browserTest('the copied curl command sends the same bytes, with the key from a variable', product, async (page) => {
  const body = JSON.stringify(ask("it's $(echo `no`) \\ 100%s\n"));
  await open(
    page,
    await product.call(CHAT, body, replyWith(chatReply('Yes')), { authorization: 'Bearer sk-the-original-key' }),
  );
  await page.getByRole('button', { name: 'Copy as curl' }).click();
  await sees(page, 'Copied');
  const command = await page.evaluate('navigator.clipboard.readText()');
  // A stand-in for curl prints what the shell gave it.
  const script = `curl() { printf '%s\\n' "$@"; cat; }\n${command}`;
  const { stdout } = await promisify(execFile)('sh', ['-c', script], {
    env: { PATH: process.env.PATH, OPENAI_API_KEY: 'from variable' },
  });
  expect(stdout.split('\n')).toEqual(
    expect.arrayContaining([`${upstream.url}/v1/chat/completions`, 'authorization: Bearer from variable', body]),
  );
});

browserTest('a long history and a long log are drawn only near the screen', product, async (page) => {
  const messages = Array.from({ length: 501 }, (_, turn) => ({
    role: turn % 2 ? 'assistant' : 'user',
    content: `Turn ${turn}. ${'word '.repeat(800)}`,
  }));
  await Promise.all(Array.from({ length: 250 }, () => product.send('/openai/v1/models')));
  await open(page, await product.call(CHAT, { messages }, replyWith(chatReply('Done'))));
  await page.getByText('500 earlier turns').click();
  await sees(page, 'Turn 3.');
  expect(await page.locator('.turn').count()).toBeLessThan(50);
  await until(() =>
    page.locator('.calls').evaluate((list) => list.scrollBy(0, 5000) ?? list.textContent.includes('First of all')),
  );
  expect(await rows(page).count()).toBeLessThan(60);
});

browserTest('deleting a filter asks first, then removes its calls', product, async (page) => {
  await page.goto('/ui/?q=path:/v1/models');
  await page.getByRole('button', { name: 'Delete' }).click();
  await page.getByRole('dialog', { name: 'Delete 250 calls?' }).getByRole('button', { name: 'Delete' }).click();
  await sees(page, 'No calls match');
  expect(await product.list()).toHaveLength(7);
});

browserTest('a call that could not be fetched appears once Tapline answers again', product, async (page) => {
  const call = await product.call(CHAT, ask('Still there?'), replyWith(chatReply('Back again')));
  await page.route('**/view', (route) => route.abort('connectionrefused'), { times: 1 });
  await open(page, call);
  await sees(page, 'Tapline is not answering');
  await page.locator('.turn').getByText('Back again').waitFor();
  expect(await page.getByText('Tapline is not answering').count()).toBe(0);
});
