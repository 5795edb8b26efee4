import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { needsConverting } from '../../server/store/convert-index.ts';
import { openDatabase } from '../../server/store/database.ts';
import { Log } from '../../server/store/log.ts';
import { jsonLines, startProduct, until } from '../support/product.js';
import { RELEASES, releasedFolder } from '../support/released.js';
import { ask, chatReply } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

describe.each(RELEASES)('a data folder made by %s', async (release) => {
  const data = releasedFolder(release);
  const records = jsonLines(readFileSync(join(data, 'export.jsonl'), 'utf8'));
  const product = await startProduct(await startUpstream(), { data });

  test('is converted in the background, and passes a check', async () => {
    const log = new Log(openDatabase(data));
    await until(() => !needsConverting(log));
    log.db.$client.close();
    expect(await product.cli('check')).toMatchObject({ code: 0, stderr: expect.not.stringContaining('rebuilt') });
  });

  test('gives every record whole', async () => {
    expect(records.length).toBeGreaterThan(20);
    expect(jsonLines((await product.cli('export')).stdout)).toMatchObject(records);
  });

  test('can be searched and summed, and keeps its keys', async () => {
    expect(await product.list('lighthouse')).toHaveLength(1);
    expect((await product.get('/api/totals')).cost_usd).toBeCloseTo(
      records.reduce((sum, { cost }) => sum + (cost?.total_usd ?? 0), 0),
      9,
    );
    expect((await product.get('/api/keys')).keys).toMatchObject([
      { name: 'team', quota_usd: 5, months: [{ calls: 1 }] },
    ]);
  });

  test('carries on a conversation that it holds', async () => {
    const messages = [
      ...ask('Tell me of a lighthouse').messages,
      { role: 'assistant', content: 'It is tall.' },
      { role: 'user', content: 'More' },
    ];
    const next = await product.call('/openai/v1/chat/completions', { messages }, replyWith(chatReply('Yes')));
    expect(next.previous_id).toBe(records.find(({ text }) => text === 'It is tall.').id);
  });
});

test('thirty questions about one document, logged by 0.1.0, shrink and are found as before', async () => {
  const data = releasedFolder('0.1.0-documents');
  const size = () => statSync(join(data, 'tapline.db')).size;
  const before = size();
  const upstream = await startUpstream();
  const answers = (product) =>
    Promise.all(
      ['"term7x term8x term9x"', 'question17', '-question3x'].map(async (q) => (await product.list(q)).length),
    );
  await (await startProduct(upstream, { data })).stop('SIGKILL');
  const product = await startProduct(upstream, { data });
  expect(await answers(product)).toEqual([30, 1, 29]);
  await until(() => size() < before / 2);
  expect(await answers(product)).toEqual([30, 1, 29]);
  expect(await product.cli('check')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('30 calls: none damaged'),
  });
});
