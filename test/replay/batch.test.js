import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { jsonLines, launch, until, writeConfig } from '../support/product.js';
import { anthropic, ask, chatReply, SAID } from '../support/replies.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const data = scratchFolder();
writeConfig(data, upstream);

const line = (id) => JSON.stringify({ custom_id: id, method: 'POST', url: '/v1/chat/completions', body: ask(id) });
const batch = (file, ...flags) =>
  launch(['batch', file, '--data', data, ...flags], { env: { OPENAI_API_KEY: 'k', ANTHROPIC_API_KEY: 'k' } });
const beside = (file, kind) => file.replace('.jsonl', `.${kind}.jsonl`);
const results = (file, kind) =>
  existsSync(beside(file, kind)) ? jsonLines(readFileSync(beside(file, kind), 'utf8')) : [];
const asked = () => upstream.seen.splice(0).map((request) => request.json().messages[0].content);

/** Answers every question but one. */
const stallOn = (id) => (request, response) =>
  request.json().messages[0].content === id || replyWith(chatReply('Yes'))(request, response);

test('bad lines are reported by number, and the rest run on another model in the shape asked for', async () => {
  upstream.answer = replyWith(anthropic());
  const file = scratchFile(
    'in.jsonl',
    Buffer.from(`\ufeff${[line('a'), '', '{oops', line('a'), line('b')].join('\r\n')}`, 'utf16le'),
  );
  const { code, stderr } = await batch(file, '--to', 'anthropic/claude-sonnet-4-5').ended;
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/Line 3: it is not a JSON object.*Line 4: custom_id "a" is already on line 1/s),
  ]);
  expect(
    results(file, 'output')
      .map(({ custom_id }) => custom_id)
      .sort(),
  ).toEqual(['a', 'b']);
  expect(results(file, 'output')[0]).toMatchObject({
    error: null,
    response: { status_code: 200, body: { object: 'chat.completion', choices: [{ message: { content: SAID.text } }] } },
  });
  expect(results(file, 'errors')).toHaveLength(2);
  expect((await batch(file, '--to', 'anthropic/claude-haiku-4-5').ended).stderr).toContain(
    'from another request or model',
  );
  expect(results(file, 'errors')).toHaveLength(2);
  const notes = scratchFile('notes.txt', 'Mine');
  expect((await batch(file, '--errors', notes).ended).stderr).toContain('is not the errors of a batch');
  expect(readFileSync(notes, 'utf8')).toBe('Mine');
  expect(asked()).toHaveLength(2);
});

test('a killed run resumes without sending again what was answered', async () => {
  upstream.answer = stallOn('c');
  const file = scratchFile('in.jsonl', [...'abcd'].map(line).join('\n'));
  const first = batch(file, '--concurrency', '1');
  await until(() => upstream.seen.length === 3);
  await first.stop('SIGKILL');
  appendFileSync(beside(file, 'output'), '{"id":"batch_req_torn');
  asked();
  upstream.answer = stallOn('nothing');
  expect((await batch(file).ended).code).toBe(0);
  expect(asked().sort()).toEqual(['c', 'd']);
  expect(results(file, 'output')).toHaveLength(4);
});

test('a window expires what is left, and keeps what is done', async () => {
  upstream.answer = stallOn('b');
  const file = scratchFile('in.jsonl', [...'abc'].map(line).join('\n'));
  await batch(file, '--concurrency', '1', '--window', '3s').ended;
  expect(results(file, 'output')).toMatchObject([{ custom_id: 'a' }]);
  expect(results(file, 'errors')).toMatchObject(
    [...'bc'].map((custom_id) => ({ custom_id, error: { code: 'batch_expired' } })),
  );
});
