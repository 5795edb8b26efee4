import { expect, test } from 'vitest';
import { widthOf } from '../../server/api/markdown/text.ts';
import { jsonLines, launch, startProduct, until } from '../support/product.js';
import { ask, chatReply } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const CHAT = '/openai/v1/chat/completions';
const product = await startProduct(await startUpstream());
const call = (body, answer, status, headers) => product.call(CHAT, body, replyWith(answer, status), headers);
const system = (time) => ({ role: 'system', content: `${'Be kind. '.repeat(300)}It is ${time}.` });
const turns = [
  ...ask('Plan a trip').messages,
  { role: 'assistant', content: 'Where to?' },
  ...ask('東京 | ``` '.repeat(40)).messages,
];

const first = await call(
  { model: 'gpt-4.1', temperature: 0.2, messages: [system('noon'), turns[0]] },
  chatReply('Where to?'),
);
const second = await call(
  { model: 'gpt-4.1', messages: [system('dusk'), ...turns] },
  chatReply(`\x1b[2J\`\`\`\n# Go\n${'Far. '.repeat(2000)}The end.`),
);
const failed = await call(ask('Again'), { error: { message: 'Slow down' } }, 429, { 'x-tapline-user': 'ada' });

async function printed(...words) {
  const { stdout, stderr, code } = await product.cli(...words);
  expect(code, stderr).toBe(0);
  return stdout;
}
const fits = (text, lines) =>
  expect(
    [Math.max(...text.split('\n').map(widthOf)) <= 100, text.split('\n').length <= lines, text.includes('\x1b')],
    text,
  ).toEqual([true, true, false]);

test('list is a table that fits, and suggests a query when it finds nothing', async () => {
  const table = await printed('list');
  fits(table, 6);
  expect(table.split('\n')[2]).toMatch(new RegExp(`^\\| ${failed.id} .*\\(429\\) Slow down`));
  expect(table.split('\n')[3].split(/(?<!\\)\|/)).toHaveLength(7);
  expect(jsonLines(await printed('list', '--json', '-n', '1', '--sort', 'oldest', 'today'))).toMatchObject([
    { id: first.id },
  ]);
  for (const query of [
    failed.id.slice(0, 13),
    `${product.url}/ui/records/${failed.id}`,
    `${product.url}/ui/?q=user%3Aada`,
  ])
    expect(jsonLines(await printed('list', '--json', query))).toMatchObject([{ id: failed.id }]);
  expect((await product.cli('list', 'user:adda')).stderr).toContain('Did you mean: user:ada');
});

test('show is short by default, keeps text inside its fence, and takes a start of an id or a link', async () => {
  const short = await printed('show', second.id.slice(0, 13));
  fits(short, 60);
  expect(short).toMatch(/^Answer:\n````\n\[2J```\n# Go\n[^`]*^````\nThat is the start/m);
  expect(await printed('show', `${product.url}/ui/records/${second.id}?tab=cost`, '--full')).toMatch(
    /It is dusk[\s\S]*Where to[\s\S]*The end/,
  );
  expect(JSON.parse(await printed('show', failed.id, '--json'))).toMatchObject({ error: { message: 'Slow down' } });
  expect((await product.cli('show', first.id[0])).stderr).toContain('more than one id');
  expect(await product.cli('show', 'zzz')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No call has an id'),
  });
});

test('show takes a conversation, by its id, a link or any of its calls', async () => {
  for (const words of [[first.id], [`${product.url}/ui/conversations/${first.id}`], ['-c', second.id]])
    expect(await printed('show', ...words)).toMatch(new RegExp(`2 steps for[\\s\\S]*\\| 2 +\\| ${second.id}`));
  expect(await printed('show', first.id)).toContain('temperature=0.2');
});

test('diff compares with the call before, or with another, and narrows a long line to its change', async () => {
  const text = await printed('diff', second.id);
  fits(text, 40);
  expect(text).toMatch(/^-….*It is noon\.\n\+….*It is dusk\.$/m);
  expect(JSON.parse(await printed('diff', failed.id, first.id, '--json')).reply).toEqual({
    before: '',
    after: 'Where to?',
  });
  expect((await product.cli('diff', first.id)).stderr).toContain('No call came before');
});

test('list --follow prints each matching call once, as it ends', async () => {
  const run = launch(['list', '--follow', '--json', 'user:ada', '--data', product.data]);
  await until(() => run.stdout);
  await call(ask('Other'), chatReply('No'));
  const next = await call(ask('Mine'), chatReply('Yes'), 200, { 'x-tapline-user': 'ada' });
  await until(() => run.stdout.includes(next.id));
  expect(jsonLines((await run.stop('SIGINT')).stdout).map(({ id }) => id)).toEqual([failed.id, next.id]);
});

test('stats fits one screen, and --by gives more', async () => {
  for (let model = 0; model < 12; model++)
    await call(ask('Hi'), { ...chatReply('Hi'), model: `${'a-long-name-'.repeat(6)}${model}` }, 200, {
      'x-tapline-property-team': `t${model}`,
    });
  fits(await printed('stats', 'today'), 24);
  const more = await printed('stats', '--by', 'user,property.team');
  fits(more, 40);
  expect([more.match(/^t\d+ /gm).length, /^ada /m.test(more)]).toEqual([12, true]);
  expect((await product.cli('stats', '--by', 'colour')).stderr).toContain('must be one of model');
});
