import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Packer, unpack } from '../../server/support/packed-json.ts';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { jsonLines, startProduct } from '../support/product.js';
import { ask, chatReply } from '../support/replies.js';
import { scratchFile } from '../support/scratch.js';
import { replyWith, SSE_TYPE, startUpstream } from '../support/upstream.js';

const CHAT = '/openai/v1/chat/completions';
const [KEY, SPOKEN] = ['ghp_', 'sk-proj-'].map((start) => `${start}Zq7${'Xw3r9Tn5'.repeat(4)}`);
const upstream = await startUpstream();
const product = await startProduct(upstream, { env: { OPENAI_API_KEY: 'k' } });
const question = `Is ${KEY} valid? </script><script>throw 1</script><!--`;
const spelling = (_, response) =>
  response
    .writeHead(200, SSE_TYPE)
    .end(
      [
        ...`Use ${SPOKEN}`.match(/.{1,9}/g).map((content) => ({ delta: { content } })),
        { delta: {}, finish_reason: 'stop' },
      ]
        .map((choice) => `data: ${JSON.stringify({ choices: [choice] })}\n\n`)
        .join(''),
    );
const first = await product.call(CHAT, { ...ask(question), stream: true }, spelling);
const history = [
  ...ask(question).messages,
  { role: 'assistant', content: `Use ${SPOKEN}` },
  ...ask('Thanks, lighthouse').messages,
];
const second = await product.call(
  CHAT,
  { model: 'gpt-4.1', messages: history },
  replyWith({ ...chatReply('Welcome'), choices: [{ message: { content: 'Welcome' }, finish_reason: 'length' }] }),
);
await product.call(CHAT, ask('Private matter'), replyWith(chatReply('Unrelated')));

/** Presses Share, and opens the file with nothing else to fetch from. */
async function shareAndOpen(page, masked) {
  await page.getByRole('button', { name: 'Share' }).click();
  await sees(page, masked);
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Download' }).click(),
  ]);
  const html = Buffer.concat(await (await download.createReadStream()).toArray()).toString();
  expect(html).not.toMatch(/Xw3r9|Private matter/);
  const url = pathToFileURL(scratchFile('shared.html', html)).href;
  // The live page may still be polling.
  await page.goto('about:blank');
  await page.unrouteAll();
  const fetched = [];
  page.on('request', (request) => request.url().startsWith(url) || fetched.push(request.url()));
  await page.goto(url);
  return { fetched, html };
}

browserTest('a conversation opens from its file, with keys masked, and fetches nothing', product, async (page) => {
  await page.goto(`/ui/conversations/${first.id}`);
  const { fetched } = await shareAndOpen(page, '2 keys masked');
  await sees(page, '2 steps');
  await sees(page.locator('.step'), '</script><script>throw 1');
  await page.locator('canvas').first().waitFor();
  await expectAccessible(page);
  await page.getByRole('link', { name: 'Call 1', exact: true }).click();
  await page.getByRole('link', { name: 'Events' }).click();
  await sees(page, '"Use ****');
  await page.reload();
  await page.goBack();
  await sees(page, 'Use ****');
  expect([fetched, await page.getByRole('button', { name: /Delete|Share/ }).count()]).toEqual([[], 0]);
});

browserTest('a call is shared alone, and copied as Markdown', product, async (page) => {
  await page.goto(`/ui/records/${first.id}`);
  await page.getByRole('button', { name: 'Share' }).click();
  await page.getByRole('button', { name: 'Copy as Markdown' }).click();
  await sees(page, 'Copied');
  expect(await page.evaluate('navigator.clipboard.readText()')).toMatch(/^# openai[\s\S]*Is \*+ valid[\s\S]*Use \*+\n/);
  await page.keyboard.press('Escape');
  expect((await shareAndOpen(page, '2 keys masked')).html).not.toContain('lighthouse');
  await sees(page, first.id);
});

browserTest('an experiment is shared with its pairs', product, async (page) => {
  upstream.answer = replyWith(chatReply('Otherwise'));
  const { stdout } = await product.cli('replay', '-q', `id:${first.id}`, '--to', 'openai/gpt-4.1-mini', '--json');
  await page.goto(`/ui/experiments/${JSON.parse(stdout).id}`);
  const { fetched } = await shareAndOpen(page, '2 keys masked');
  await page.getByRole('link', { name: 'differs' }).click();
  await sees(page.locator('.side-by-side'), 'Otherwise');
  expect(fetched).toEqual([]);
});

browserTest(
  'a call is starred and noted, its hits are highlighted, and a near query is offered',
  product,
  async (page) => {
    await page.goto(`/ui/records/${second.id}?q=lighthouse`);
    await sees(page.locator('.call-row'), 'cut off');
    await sees(page.locator('.transcript'), 'Welcome');
    expect(await page.evaluate('[...CSS.highlights.get("hit")].map(String)')).toEqual(['lighthouse', 'lighthouse']);
    await page.getByRole('button', { name: 'Star' }).click();
    await page.getByLabel('Note').fill('Ask the keeper');
    await page.keyboard.press('Enter');
    await sees(page.locator('.call-row'), 'note');
    expect(await product.list('is:starred keeper')).toHaveLength(1);
    await expectAccessible(page);
    await page.goto('/ui/?q=model:mini');
    await page.getByRole('link', { name: 'model:*mini*' }).click();
    await sees(page, 'Otherwise');
  },
);

test.each(['html', 'jsonl', 'har', 'openai-chat', 'openai-batch'])(
  'an export as %s is scrubbed, and says so',
  async (shape) => {
    const { stdout, stderr } = await product.cli('export', '--scrub', '--as', shape, `conversation:${first.id}`);
    expect([stdout.includes('valid?'), stdout.includes('Xw3r9'), stderr]).toEqual([
      true,
      false,
      expect.stringContaining('Masked 2 keys'),
    ]);
  },
);

test('the log itself keeps its bytes', async () => {
  expect(jsonLines((await product.cli('export', `id:${first.id}`)).stdout)[0].text).toBe(`Use ${SPOKEN}`);
});

test('any value comes back from its packed form, and a repeat adds nothing', () => {
  fc.assert(
    fc.property(fc.jsonValue(), (given) => {
      const value = JSON.parse(JSON.stringify([given, `${'x'.repeat(2000)}},{${JSON.stringify(given)}`]));
      const packer = new Packer();
      const [place, json] = [packer.add(value), packer.json];
      expect([unpack(JSON.parse(json), place), packer.add(value), packer.json]).toEqual([value, place, json]);
    }),
    { seed: 16 },
  );
});

test('the start of a key does not stay at the end of a preview', async () => {
  const { id } = await product.call(CHAT, ask(`${'y '.repeat(72)}${KEY}`), replyWith(chatReply('No')));
  expect((await product.cli('export', '--scrub', `id:${id}`)).stdout).not.toContain('ghp_');
});
