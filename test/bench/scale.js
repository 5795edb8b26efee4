// Starts, queries and maintenance on a large log.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { connect, median, percentile, timed } from './client.js';
import { fill } from './fill.js';
import { BIN, launch, scratch, startTapline } from './servers.js';
import { folderBytes } from './storage.js';
import { WORKLOADS } from './workloads.js';

const FILTERS = [
  'model:*grok* outcome:error',
  'user:u7 since:30d',
  'cost>0.28',
  'user:nobody',
  'session:s77',
  'property.feature:f3 is:unpriced has:tools',
  'duration>19s -provider:openai',
];
const list = (q, sort = 'newest') => `/api/records?limit=100&sort=${sort}&q=${encodeURIComponent(q)}`;
const QUERIES = {
  'a page of the list': [list(''), list('', 'cost'), list('', 'duration'), list('until:200d')],
  'a filter': FILTERS.map((q) => list(q)),
  'a text search': ['needle', 'common', 'absentword', '"needle common"', 'common user:u7'].map((q) => list(q)),
  'the dashboard': ['', 'since:30d', 'provider:openai'].map((q) => `/api/stats?q=${q}`),
};

async function filled(count, { keep }) {
  const folder = keep ? join(keep, `${count}`) : scratch();
  await fill(folder, count);
  return folder;
}

export async function scale(upstream, options) {
  const table = {};
  const note = (row, count, value) => {
    table[row] = { ...table[row], [count.toLocaleString('en-US')]: value };
  };
  for (const count of [100_000, 1_000_000]) {
    const data = await filled(count, options);
    note('data folder, MB', count, Math.round(folderBytes(data) / 1e6));
    const small = WORKLOADS['1 KB JSON'];
    const starts = [];
    let tapline;
    while (starts.length < 5) {
      await tapline?.stop();
      starts.push(
        await timed(async () => {
          tapline = await startTapline(upstream, data);
          await (await connect(tapline.port)).call(tapline.pathOf(small), small.bodies()());
        }),
      );
    }
    note('start to first proxied call, median ms', count, Math.round(median(starts)));
    for (const [name, paths] of Object.entries(QUERIES)) {
      const times = paths.map(() => []);
      for (let round = 0; round < 41; round++)
        for (const [index, path] of paths.entries())
          times[index].push(await timed(async () => (await tapline.get(path)).arrayBuffer()));
      note(`${name}, first time, ms`, count, Math.round(Math.max(...times.map((some) => some.shift()))));
      note(`${name}, worst p95, ms`, count, Math.round(Math.max(...times.map((some) => percentile(some, 0.95)))));
    }
    await tapline.stop();
  }
  return table;
}

/** How late the events of a live stream arrive while other work runs. */
export async function delay(upstream, options) {
  const data = scratch();
  cpSync(await filled(100_000, options), data, { recursive: true });
  const tapline = await startTapline(upstream, data);
  let delays = [];
  (await connect(tapline.port)).send(
    '/openai/v1/chat/completions?every=5',
    WORKLOADS['1 KB JSON'].bodies()(),
    (bytes) => {
      const now = process.hrtime.bigint();
      for (const [, sent] of `${bytes}`.matchAll(/@(\d+)@/g)) delays.push(Number(now - BigInt(sent)) / 1e6);
    },
  );
  const elsewhere = (code) => launch(process.execPath, ['-e', code]).exited;
  const url = `http://127.0.0.1:${tapline.port}/api`;
  const during = {
    idle: () => pause(10_000),
    'an export': () =>
      elsewhere(`require('node:http').get('${url}/export?q=since:120d', (response) => response.resume())`),
    'dashboard queries': () =>
      elsewhere(
        `(async () => { for (const end = Date.now() + 10000; Date.now() < end; ) await (await fetch('${url}/stats')).arrayBuffer(); })()`,
      ),
    'a prune': () => launch(process.execPath, [BIN, 'prune', '--older-than', '180d', '--data', data]).exited,
  };
  const table = {};
  await pause(2000);
  for (const [name, work] of Object.entries(during)) {
    delays = [];
    await work();
    table[name] = { events: delays.length, 'p99 ms': percentile(delays, 0.99).toFixed(2) };
  }
  await tapline.stop();
  return table;
}
