import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { EXCHANGES } from '../support/exchanges.js';
import { jsonLines, launch, startProduct, tapline, until } from '../support/product.js';
import { scratchLog } from '../support/records.js';
import { anthropic, ask, chat, chatReply, SAID } from '../support/replies.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const CHAT = '/openai/v1/chat/completions';
const DAY = 86_400_000;
const upstream = await startUpstream();
const inFolder =
  (data) =>
  (...words) =>
    tapline([...words, '--data', data]);
const exported = async (data, ...words) => jsonLines((await inFolder(data)('export', ...words)).stdout);
const fileBytes = (data) => statSync(join(data, 'tapline.db')).size;
const noise = (bytes) => randomBytes(bytes / 2).toString('hex');

/** One call a day for the last `days`, all with the same opening. */
function aged(days, opening = noise(40_000)) {
  const { data, put, log } = scratchLog();
  for (let age = days; age > 0; age--)
    put(CHAT, ask(`${opening} day${age}x ${noise(40_000)}`), chatReply('Yes'), {
      startedAt: Date.now() - age * DAY + 60_000,
    });
  log.db.$client.close();
  return { data, opening };
}

describe('prune', () => {
  test('needs to be told what to delete, and a dry run deletes nothing', async () => {
    const { data } = aged(10);
    expect((await inFolder(data)('prune')).code).toBe(1);
    expect((await inFolder(data)('prune', '--older-than', '7d', '--dry-run')).stdout).toContain('Would delete 3 calls');
    expect(await exported(data)).toHaveLength(10);
  });

  test('by age frees the disk beside live traffic, and keeps the chunks that others use', async () => {
    const { data, opening } = aged(60);
    const [before, kept] = [fileBytes(data), await exported(data, 'since:5d')];
    upstream.answer = replyWith(chatReply('Yes'));
    const product = await startProduct(upstream, { data });
    const pruning = launch(['prune', '--older-than', '5d', '--data', data]);
    let sent = 0;
    for (; pruning.child.exitCode === null; sent++) await product.send(CHAT, { body: ask(`${opening} live`) });
    await product.stop();
    expect((await pruning.ended).stdout).toContain('Deleted 55 calls');
    const after = await exported(data);
    expect(after.slice(0, 5)).toEqual(kept);
    expect(after.slice(5).map(({ request }) => request.body)).toEqual(
      Array(sent).fill(JSON.stringify(ask(`${opening} live`))),
    );
    expect(fileBytes(data)).toBeLessThan(before / 2 + sent * 6000);
  });

  test('by size keeps the newest calls that fit', async () => {
    const { data } = aged(60);
    await inFolder(data)('prune', '--max-size', '700KB');
    const left = await exported(data);
    expect([fileBytes(data) <= 700_000, left.length > 10, left.at(-1).request.body.includes('day1x')]).toEqual([
      true,
      true,
      true,
    ]);
  });

  test('by query leaves no trace of the text, not even in the search index', async () => {
    const { data, put, log } = scratchLog();
    for (const word of ['ordinary', 'qzxjconfidential']) put(CHAT, ask(word), chatReply('Yes'));
    log.db.$client.close();
    const holdsIt = () => readdirSync(data).some((name) => readFileSync(join(data, name)).includes('qzxjconfidential'));
    expect(holdsIt()).toBe(true);
    await inFolder(data)('prune', 'qzxjconfidential');
    expect([holdsIt(), (await exported(data, 'ordinary')).length]).toEqual([false, 1]);
  });

  test('retention in config does the same by itself', async () => {
    const product = await startProduct(upstream, { data: aged(10).data, config: { retention: { max_age: '2d' } } });
    await until(() => product.stderr.includes('Retention deleted 8 calls'));
    expect(await product.list()).toHaveLength(2);
  });
});

test('reindex prices old calls again, and can be stopped and taken up', async () => {
  const { data, put, log, writer } = scratchLog();
  writer.transaction(() =>
    Array.from({ length: 3000 }, (_, n) =>
      put(CHAT, ask(`Call ${n}`, 'homemade'), chatReply('Yes', { model: 'homemade' })),
    ),
  );
  log.db.$client.close();
  writeFileSync(join(data, 'config.yaml'), 'prices: { homemade: { input: 1, output: 2 } }');
  const first = launch(['reindex', '--data', data]);
  await until(() => first.stderr);
  const [rest] = /since:\S+/.exec((await first.stop('SIGINT')).stderr);
  expect((await inFolder(data)('reindex', rest)).code).toBe(0);
  expect(JSON.parse((await inFolder(data)('stats', '--json', 'call')).stdout).totals).toMatchObject({
    priced: 3000,
    cost_usd: 0.54,
  });
});

describe('import and export', async () => {
  const product = await startProduct(upstream, { config: { prices: { qwen3: { input: 5, output: 5 } } } });
  for (const { path, request, reply } of EXCHANGES)
    await product.call(path, request, replyWith(reply), { authorization: 'Bearer sk-0123456789abcdefgh' });
  await product.call(CHAT, ask(), replyWith({ error: { message: 'No' } }, 500));
  await product.call('/openai/v1/files', randomBytes(99), replyWith({}));
  const { stdout: jsonl } = await product.cli('export');

  test('an export imports as the same records, once', async () => {
    const data = scratchFolder();
    const file = scratchFile('calls.jsonl', jsonl);
    await inFolder(data)('import', file);
    expect((await inFolder(data)('import', file)).stderr).toContain(
      `Imported 0 calls; ${EXCHANGES.length + 2} already in the log`,
    );
    expect(await exported(data)).toEqual(jsonLines(jsonl));
  });

  test('a bad line is reported by number, and the rest load', async () => {
    const [good, other] = jsonl.split('\n');
    const input = ['\ufeff{"half', '', good, other.replace('"outcome":"ok"', '"outcome":"fine"')].join('\r\n');
    const { code, stderr } = await tapline(['import', '-', '--data', scratchFolder()], { input });
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(
        /line 1: it is not a JSON object.*line 4: outcome must be one of.*Imported 1 call; 2 unreadable/s,
      ),
    ]);
  });

  test("a browser's HAR gives its model calls, without their keys", async () => {
    const entry = (url, reply, text) => ({
      startedDateTime: '2026-11-30T10:00:00.000+01:00',
      time: 900,
      request: {
        method: 'POST',
        url,
        headers: [
          { name: ':path', value: '/' },
          { name: 'X-Api-Key', value: 'sk-live-0123456789abcdef' },
        ],
        postData: { text },
      },
      response: {
        status: 200,
        headers: [{ name: 'Content-Encoding', value: 'br' }],
        content: { mimeType: reply.type, encoding: 'base64', text: reply.bytes.toString('base64') },
      },
    });
    const entries = [
      entry('https://api.anthropic.com/v1/messages', anthropic({ stream: true }), JSON.stringify(ask())),
      entry('https://example.com/track', chat(), '{}'),
    ];
    const [data, file] = [scratchFolder(), scratchFile('capture.har', JSON.stringify({ log: { entries } }, null, 2))];
    expect((await inFolder(data)('import', file, file)).stderr).toContain(
      'Imported 1 call; 1 already in the log, 2 not about a model',
    );
    const [record] = await exported(data);
    expect(record).toMatchObject({
      provider: 'anthropic',
      started_at: '2026-11-30T09:00:00.000Z',
      text: SAID.text,
      timing: { total_ms: 900, first_token_ms: null },
    });
    expect(JSON.stringify(record)).not.toContain('sk-live');
  });

  test('its own HAR holds every call', async () => {
    const data = scratchFolder();
    await inFolder(data)('import', scratchFile('calls.har', (await product.send('/api/export?as=har')).bytes));
    const gist = ({ id, provider, path, text, usage, request }) => ({ id, provider, path, text, usage, request });
    expect((await exported(data)).map(gist)).toEqual(jsonLines(jsonl).map(gist));
  });

  test('every chat format becomes the same fine-tuning example', async () => {
    const examples = await exported(product.data, '--as', 'openai-chat');
    const answer = {
      role: 'assistant',
      content: SAID.text,
      tool_calls: [{ function: { name: 'weather', arguments: JSON.stringify(SAID.call.arguments) } }],
    };
    expect(examples).toMatchObject(
      Array(EXCHANGES.length).fill({ messages: [{ role: 'user', content: 'Weather?' }, answer] }),
    );
  });

  test('Batch input names each call, and never streams', async () => {
    const lines = await exported(product.data, '--as', 'openai-batch');
    expect(lines.map(({ custom_id }) => custom_id)).toEqual(
      jsonLines(jsonl)
        .slice(0, -1)
        .map(({ id }) => id),
    );
    for (const line of lines)
      expect([line.method, line.body.stream, typeof line.body.model]).toEqual(['POST', undefined, 'string']);
  });

  test('--no-bodies leaves out the raw bodies alone', async () => {
    const [record] = await exported(product.data, '--no-bodies');
    expect([record.text, Object.keys(record.request), Object.keys(record.response)]).toEqual([
      SAID.text,
      ['headers'],
      ['headers'],
    ]);
  });
});
