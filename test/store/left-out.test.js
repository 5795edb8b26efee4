// Whatever shows or shares several calls says so when it cannot read one of them.
import { expect, test } from 'vitest';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { jsonLines, launch, startProduct, tapline, until } from '../support/product.js';
import { scratchLog } from '../support/records.js';
import { ask, chatReply } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const CHAT = '/openai/v1/chat/completions';
const HARMS = {
  summary: "update exchanges set head = x'ff00' where seq = (select seq from calls where id = ?)",
  body: "update exchanges set response = x'ff00' where seq = (select seq from calls where id = ?)",
  row: 'delete from exchanges where seq = (select seq from calls where id = ?)',
};

/** A conversation of three steps, whose second is damaged. */
function damagedConversation(harm = 'summary') {
  const scratch = scratchLog();
  const messages = [];
  const [first, lost, last] = ['One', 'Two', 'Three'].map((content) => {
    messages.push({ role: 'user', content });
    const { id } = scratch.put(CHAT, { ...ask(), messages }, chatReply(`After ${content}`));
    messages.push({ role: 'assistant', content: `After ${content}` });
    return id;
  });
  const damage = (id) => scratch.log.db.$client.prepare(HARMS[harm]).run(id);
  damage(lost);
  return { ...scratch, first, lost, last, damage, cli: (...words) => tapline([...words, '--data', scratch.data]) };
}

test.each(Object.keys(HARMS))('a page names a call whose %s is lost, and holds the others', async (harm) => {
  const { lost, last, cli } = damagedConversation(harm);
  const named = { code: 1, stderr: expect.stringContaining(`Call ${lost} is damaged`) };
  expect(await cli('export', '--as', 'html')).toMatchObject({ ...named, stdout: expect.stringContaining(last) });
  expect(await cli('export', '--as', 'html', `id:${lost}`)).toMatchObject({ ...named, stdout: '' });
});

test('show names the step that its sum lacks', async () => {
  const { first, lost, last, cli } = damagedConversation();
  for (const words of [[first], [last, '--conversation'], [last, '--conversation', '--json']])
    expect(await cli('show', ...words)).toMatchObject({
      code: 1,
      stdout: expect.stringContaining(`Call ${lost} is damaged`),
    });
  expect(await cli('show', last)).toMatchObject({ code: 0 });
});

test.each(Object.keys(HARMS))(
  'a transcript goes on past a step whose %s is lost, even if asked for by it',
  async (harm) => {
    const { lost, cli } = damagedConversation(harm);
    const { code, stdout } = await cli('show', lost, '--conversation', '--full');
    expect([code, stdout.includes(`Call ${lost} is damaged`)]).toEqual([1, true]);
    expect(stdout).toMatch(/## Step 1.*After One.*## Step \d.*After Three/s);
  },
);

test('list --follow tells of damage that was there, and of damage that comes', async () => {
  const { data, log, put, damage, first, last } = damagedConversation();
  const run = launch(['list', '--follow', '--json', '--data', data]);
  await until(() => run.stderr.includes('Left out 1 damaged call'));
  const putDamaged = log.db.$client.transaction(() => {
    const { id } = put(CHAT, ask('Later'), chatReply('Yes'));
    damage(id);
    return id;
  });
  const later = putDamaged();
  await until(() => run.stderr.includes(`Call ${later} is damaged`));
  const { code, stdout } = await run.stop('SIGINT');
  expect([code, jsonLines(stdout).map(({ id }) => id)]).toEqual([1, [first, last]]);
});

const served = damagedConversation();
const product = await startProduct(await startUpstream(), { data: served.data, env: { OPENAI_API_KEY: 'made-up' } });

browserTest('the list, a conversation and its page say that a call is left out', product, async (page) => {
  await page.goto('/ui/');
  await sees(page, 'left out of this list');
  await page.goto(`/ui/?q=id:${served.lost}`);
  await sees(page, 'left out of this list');
  expect(await page.getByText('No calls match').count()).toBe(0);
  await page.goto('/ui/conversations');
  await sees(page, 'left out of these counts');
  await page.goto(`/ui/conversations/${served.first}`);
  await sees(page, 'left out of these steps');
  await expectAccessible(page);
  await page.getByRole('button', { name: 'Share' }).click();
  await sees(page, 'left out of the page');
});

browserTest('the reader of a shared page is told too', product, async (page) => {
  await page.setContent((await served.cli('export', '--as', 'html')).stdout);
  await sees(page, 'left out of these steps');
  expect(await page.getByText('tapline check').isVisible()).toBe(false);
});

browserTest('an experiment tells a damaged call from an empty or a deleted one', product, async (page) => {
  const call = await product.call(CHAT, ask('Sum'), replyWith(chatReply('Four')), { 'x-tapline-user': 'ada' });
  const body = { q: 'user:ada', targets: [{ provider: 'openai', model: 'gpt-4.1-mini' }] };
  const { id } = (await product.send('/api/experiments', { body })).json();
  await until(async () => (await product.get(`/api/experiments/${id}`)).state === 'done');
  expect(await served.cli('show', id)).toMatchObject({ code: 0 });
  served.damage(call.id);
  expect(await served.cli('show', id)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`Call ${call.id} is damaged`),
  });
  for (const as of ['html', 'markdown'])
    expect((await product.send(`/api/experiments/${id}/share?as=${as}`)).headers['x-tapline-damaged']).toBe('1');
  await page.goto(`/ui/experiments/${id}`);
  await page.getByRole('cell', { name: 'Damaged' }).waitFor();
});
