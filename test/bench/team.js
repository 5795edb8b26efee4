// The team's dashboard, on the real engine. The rows are made there, shaped as `fill` shapes a local log.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasChdb, NO_CHDB, startClickHouse } from '../support/chdb.js';
import { median, timed } from './client.js';
import { scratch, startTapline } from './servers.js';

const [CALLS, STEP] = [10_000_000, 500_000];
const YEAR_MS = 365 * 86_400_000;
const TABLE = 'default.tapline_calls';
const QUERIES = {
  'the dashboard, all time': '/api/stats?tz=UTC',
  'the same in Los Angeles': '/api/stats?tz=America/Los_Angeles',
  'the dashboard, last 30 days': '/api/stats?q=since:30d',
  'the dashboard of one provider': '/api/stats?q=provider:openai',
  'the spend chart, all time': '/api/spend?by=model',
  'the totals': '/api/totals?',
  'a page of the list': '/api/records?limit=100',
  'a filter': '/api/records?limit=100&q=user:u7+outcome:error',
  'the costliest calls': '/api/records?limit=100&sort=cost',
};

function rows(from, start) {
  const below = (limit, salt) => `(cityHash64(number, '${salt}') % ${limit})`;
  const among = (values, salt) =>
    `[${values.map((value) => (value ? `'${value}'` : 'NULL'))}][1 + ${below(values.length, salt)}]`;
  const columns = {
    id: 'lower(hex(cityHash64(number)))',
    started_at: `fromUnixTimestamp64Milli(toInt64(${start} + number * ${YEAR_MS / CALLS}))`,
    instance: `concat('laptop-', toString(${below(20, 'instance')}))`,
    provider: among(['openai', 'openai', 'openai', 'deepseek', 'xai', 'mistral', 'groq'], 'model'),
    model: among(
      ['gpt-4.1', 'gpt-5-mini', 'gpt-5.5', 'deepseek-v4-pro', 'grok-4.3', 'mistral-large', 'unlisted'],
      'model',
    ),
    outcome: `if(${below(50, 'outcome')} = 0, 'error', 'ok')`,
    effort: among(['low', 'high', null], 'effort'),
    user: `concat('u', toString(${below(50, 'user')}))`,
    session: "concat('s', toString(intDiv(number, 50)))",
    properties: `map('feature', concat('f', toString(${below(12, 'feature')})))`,
    input_tokens: `100 + ${below(50_000, 'input')}`,
    cache_read_tokens: `${below('input_tokens', 'cached')}`,
    output_tokens: `50 + ${below(2000, 'output')}`,
    reasoning_tokens: below(50, 'reasoning'),
    cost_usd: "if(model = 'unlisted', NULL, input_tokens * 2e-6 + output_tokens * 8e-6)",
    reasoning_cost_usd: 'cost_usd * 0.01',
    cache_saving_usd: 'cost_usd * 0.4',
    duration_ms: `200 + ${below(20_000, 'duration')}`,
    first_token_ms: 'duration_ms / 5',
    summary: "toJSONString(map('id', id, 'filler', repeat('x', 1000)))",
  };
  const values = Object.entries(columns).map(([name, sql]) => `${sql} AS ${name}`);
  return `INSERT INTO ${TABLE} (${Object.keys(columns)}) SELECT ${values} FROM numbers(${from}, ${STEP})`;
}

export async function team(upstream, { keep }) {
  if (!hasChdb) return [NO_CHDB];
  const house = await startClickHouse(keep ? join(keep, 'team') : scratch());
  const data = scratch();
  writeFileSync(join(data, 'config.yaml'), JSON.stringify({ team: { clickhouse: house.url } }));
  const tapline = await startTapline(upstream, data);
  async function ask(path) {
    const response = await tapline.get(`${path}&scope=team`);
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  }

  const { calls } = await ask('/api/totals?');
  const start = Date.now() - YEAR_MS;
  for (let from = calls; from < CALLS; from += STEP) house.sql(rows(from, start));
  // Past weeks end up merged. The last nine days have calls sent again, and are left in several parts.
  if (calls < CALLS) house.sql(`OPTIMIZE TABLE ${TABLE} FINAL`);
  house.sql(`SYSTEM STOP MERGES ${TABLE}`);
  for (let part = 0; part < 5; part++)
    house.sql(`INSERT INTO ${TABLE} SELECT * FROM ${TABLE} ORDER BY started_at DESC LIMIT 200 OFFSET ${part * 50_000}`);

  const table = {};
  for (const [name, path] of Object.entries(QUERIES)) {
    const times = [];
    while (times.length < 12) times.push(await timed(() => ask(path)));
    table[name] = {
      'first, ms': Math.round(times.shift()),
      'median, ms': Math.round(median(times)),
      'worst, ms': Math.round(Math.max(...times)),
    };
  }
  console.log(`${(await ask('/api/totals?')).calls.toLocaleString('en-US')} calls`);
  await tapline.stop();
  return table;
}
