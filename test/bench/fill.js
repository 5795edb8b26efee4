// Fills a log with varied calls, through the same writer that records traffic.
import { PriceList } from '../../dist/catalog/prices.js';
import { parseConfig } from '../../dist/config/load.js';
import { newId } from '../../dist/record/exchange.js';
import { openDatabase } from '../../dist/store/database.js';
import { sealBlocks } from '../../dist/store/delete-calls.js';
import { Log } from '../../dist/store/log.js';
import { LogWriter } from '../../dist/store/log-writer.js';
import { prose, random, wholeReply, word } from './workloads.js';

const MODELS = [
  'openai/gpt-4.1',
  'openai/gpt-5-mini',
  'openai/gpt-5.5',
  'deepseek/deepseek-v4-pro',
  'xai/grok-4.3',
  'mistral/mistral-large',
  'groq/unlisted',
].map((name) => name.split('/'));
const YEAR_MS = 365 * 86_400_000;
const below = (limit) => Math.floor(random() * limit);

function exchange(n, startedAt) {
  const [provider, model] = MODELS[below(MODELS.length)];
  const input = 100 + below(50_000);
  const usage = {
    prompt_tokens: input,
    completion_tokens: 50 + below(2000),
    prompt_tokens_details: { cached_tokens: below(input) },
    completion_tokens_details: { reasoning_tokens: below(50) },
  };
  const headers = {
    'x-tapline-user': `u${below(50)}`,
    'x-tapline-session': `s${Math.floor(n / 50)}`,
    'x-tapline-property-feature': `f${below(12)}`,
  };
  const totalMs = 200 + below(20_000);
  const response = Buffer.from(wholeReply(n, prose(150), model, usage));
  return {
    observed: {
      id: newId(startedAt),
      startedAt,
      provider,
      method: 'POST',
      path: '/v1/chat/completions',
      status: random() < 0.02 ? 500 : 200,
      request: { headers },
      response: { headers: { 'content-type': 'application/json' } },
      firstByteMs: totalMs,
      totalMs,
      ending: 'complete',
    },
    request: Buffer.from(
      JSON.stringify({
        model,
        reasoning_effort: ['low', 'high'][below(3)],
        messages: [{ role: 'user', content: `${n % 100_000 === 7 ? 'needle' : word()} common ${prose(150)}` }],
      }),
    ),
    response,
    arrivals: [response.length, totalMs],
  };
}

/** Adds calls until there are `count`, spread over the last year. */
export async function fill(folder, count) {
  const log = new Log(openDatabase(folder));
  const writer = new LogWriter(log, new PriceList(parseConfig({})));
  const start = Date.now() - YEAR_MS;
  for (let n = log.db.$client.prepare('select count(*) from calls').pluck().get(); n < count; ) {
    writer.transaction(() => {
      for (const end = Math.min(count, n + 2000); n < end; n++)
        writer.put(exchange(n, start + Math.floor((n * YEAR_MS) / count)));
    });
    log.indexer.catchUp();
  }
  await sealBlocks(log);
  log.db.$client.close();
}
