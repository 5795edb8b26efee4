import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseConfig } from '../../dist/config/load.js';
import { Recorder } from '../../dist/recorder/recorder.js';
import { browserTest, sees } from '../support/browser.js';
import { startProduct, until } from '../support/product.js';
import { ask, chatReply } from '../support/replies.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const CHAT = '/openai/v1/chat/completions';
const upstream = await startUpstream(replyWith(chatReply('Yes')));
const product = await startProduct(upstream);
const health = () => product.get('/api/health');
const openFile = (data) => new Sqlite(join(data, 'tapline.db'));
const hasPrlimit = !spawnSync('prlimit', ['--version']).error;
const limitFiles = (bytes) => spawnSync('prlimit', ['--pid', `${product.child.pid}`, `--fsize=${bytes}:`]);

async function survives(word, start, end, problem) {
  product.stderr = '';
  await start();
  expect((await product.send(CHAT, { body: ask(`${word} ${'padding '.repeat(50_000)}`) })).status).toBe(200);
  await until(async () => problem.test((await health()).problem));
  expect(await health()).toMatchObject({ status: 'degraded', backlog: 1 });
  expect((await product.send(CHAT, { body: ask(word) })).status).toBe(200);
  await end();
  await until(() => product.stderr.includes('Recording has resumed'));
  expect(product.stderr).toContain('Cannot store calls');
  expect(await product.list(word)).toHaveLength(2);
}

test('a full queue makes new calls wait, and drops none', async () => {
  const recorder = new Recorder(scratchFolder(), parseConfig({}), 100_000);
  await recorder.open();
  let [stored, waits, most] = [0, 0, 0];
  recorder.on('stored', (calls) => {
    stored += calls.length;
  });
  for (let call = 0; call < 50; call++) {
    const room = recorder.room();
    if (room) waits++;
    await room;
    const tap = recorder.start({ provider: 'openai', method: 'POST', path: '/', headers: {} });
    tap.addRequest(Buffer.alloc(30_000, call), true);
    tap.end('complete');
    most = Math.max(most, recorder.health.backlog_bytes);
  }
  await recorder.close();
  expect([stored, waits > 10, most < 150_000]).toEqual([50, true, true]);
});

test('traffic flows past a locked database, and recording resumes', async () => {
  const other = openFile(product.data);
  await survives(
    'locked',
    () => other.exec('begin immediate'),
    () => other.close(),
    /locked/,
  );
});

test.skipIf(!hasPrlimit).each([
  ['a full disk', 'full', 4096],
  ['an unwritable database', 'unwritable', 0],
])('traffic flows past %s, and recording resumes', async (_, word, bytes) => {
  await survives(
    word,
    () => limitFiles(bytes),
    () => limitFiles('unlimited'),
    /disk|database/,
  );
});

test('a dead worker is replaced, and the calls that it held are stored', async () => {
  const victim = await startProduct(upstream, {
    launcher: [process.execPath, '--import', new URL('../support/dying-worker.js', import.meta.url).href],
    env: { DEATH_WARRANT: scratchFile('warrant', '') },
  });
  await Promise.all(Array.from({ length: 200 }, () => victim.send(CHAT, { body: ask('orphaned') })));
  await until(() => victim.stderr.includes('Recording has resumed'));
  expect(victim.stderr).toContain('the worker thread died');
  await victim.latest();
  expect(await victim.list('orphaned outcome:ok')).toHaveLength(200);
});

browserTest('the UI and the terminal say how many calls could not be held', product, async (page) => {
  await page.goto('/');
  const other = openFile(product.data).exec('begin immediate');
  await product.send(CHAT, { body: ask() });
  await sees(page, 'cannot be stored: database is locked');
  for (let call = 0; call < 13; call++) await product.send('/openai/v1/files', { body: Buffer.alloc(8e6) });
  other.close();
  await until(async () => (await health()).status === 'ok');
  await sees(page, `${(await health()).lost} calls could not be stored`);
  expect(product.stderr).toContain('could not be stored');
});

test('after 20 kills under load the database is whole, and holds every call that had ended a second before', {
  timeout: 240_000,
}, async () => {
  const data = scratchFolder();
  const owed = [];
  for (const [round, extraMs] of fc.sample(fc.noBias(fc.nat(500)), { seed: 7, numRuns: 20 }).entries()) {
    const victim = await startProduct(upstream, { data });
    const ended = [];
    const load = Promise.allSettled(
      Array.from({ length: 4 }, async (_, lane) => {
        for (let call = 0; ; call++, await pause(25)) {
          const user = `${round}.${lane}.${call}`;
          await victim.send(CHAT, { body: ask('history '.repeat(call * 100)), headers: { 'x-tapline-user': user } });
          ended.push({ user, at: Date.now() });
        }
      }),
    );
    await pause(1200 + extraMs);
    owed.push(...ended.filter(({ at }) => at < Date.now() - 1000).map(({ user }) => user));
    await victim.stop('SIGKILL');
    await load;
    const file = openFile(data);
    expect(file.pragma('integrity_check', { simple: true })).toBe('ok');
    const stored = new Set(file.prepare("select user from calls where outcome = 'ok'").pluck().all());
    expect(owed.filter((user) => !stored.has(user))).toEqual([]);
    file.close();
  }
  expect(owed.length).toBeGreaterThan(100);
});

test('a client that does not read holds the provider back', async () => {
  let written = 0;
  let stalledAt;
  upstream.answer = async (_, response) => {
    for (const piece = Buffer.alloc(65_536); !response.destroyed; written += piece.length) {
      if (response.write(piece)) continue;
      stalledAt = Date.now();
      await once(response, 'drain');
    }
  };
  const response = await product.open('/openai/v1/files/big');
  await until(() => Date.now() - stalledAt > 700);
  const held = written;
  expect(held).toBeLessThan(40e6);
  response.resume();
  await until(() => written > held);
  response.destroy();
});
