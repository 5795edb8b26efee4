/** A week of earlier calls, written straight to the log, since a proxy can only record the present. */
import { PriceList } from '../catalog/prices.js';
import { parseConfig } from '../config/load.js';
import { readRequest } from '../formats/index.js';
import { type Exchange, newId } from '../record/exchange.js';
import { openDatabase } from '../store/database.js';
import { Log } from '../store/log.js';
import { LogWriter } from '../store/log-writer.js';
import { SCRIPTS, type Script } from './scripts.js';

const HOUR_MS = 3_600_000;

interface Habit {
  provider: string;
  model: string;
  user: string;
  feature: string;
  script: Script;
  /** Tokens of a usual call, and calls in a busy hour. */
  input: number;
  output: number;
  rate: number;
}

const HABITS: Habit[] = [
  {
    provider: 'anthropic',
    model: 'claude-sonnet-4-5',
    user: 'ada',
    feature: 'reports',
    script: SCRIPTS.sql,
    input: 9000,
    output: 500,
    rate: 1.5,
  },
  {
    provider: 'openai',
    model: 'gpt-4.1-mini',
    user: 'mei',
    feature: 'inbox',
    script: SCRIPTS.translate,
    input: 6000,
    output: 300,
    rate: 2,
  },
  {
    provider: 'deepseek',
    model: 'deepseek-v4-pro',
    user: 'mei',
    feature: 'tutor',
    script: SCRIPTS.proof,
    input: 3000,
    output: 2500,
    rate: 1,
  },
];

/** It began yesterday, and is why the bill went up. */
const NEWCOMER: Habit = {
  provider: 'openai',
  model: 'gpt-5.5',
  user: 'sam',
  feature: 'reports',
  script: SCRIPTS.sql,
  input: 14_000,
  output: 1200,
  rate: 1.5,
};

function exchangeOf({ provider, model, user, feature, script, input, output }: Habit, startedAt: number): Exchange {
  const path = provider === 'anthropic' ? '/v1/messages' : '/v1/chat/completions';
  const request = Buffer.from(
    JSON.stringify({ model, max_tokens: 8192, messages: [{ role: 'user', content: script.question }] }),
  );
  const about = (usual: number) => Math.round(usual * (0.6 + 0.8 * Math.random()));
  const usage = { input: input + about(input / 4), cacheRead: Math.round(input / 2), output: about(output) };
  const id = newId(startedAt);
  const said = [{ type: 'text' as const, text: script.steps[0]?.answers?.[0] ?? '' }];
  const reply = readRequest('POST', path, request).format.writeReply?.whole({ id, model }, said, {
    finish: 'stop',
    usage,
  });
  const response = Buffer.from(JSON.stringify(reply));
  const totalMs = about(600 + 2 * output);
  const json = { 'content-type': 'application/json' };
  return {
    observed: {
      id,
      startedAt,
      provider,
      method: 'POST',
      path,
      status: 200,
      request: { headers: { ...json, 'x-tapline-user': user, 'x-tapline-property-feature': feature } },
      response: { headers: json },
      firstByteMs: totalMs,
      totalMs,
      ending: 'complete',
    },
    request,
    response,
    arrivals: [response.length, totalMs],
  };
}

/** Only an empty log gets one. */
export function writePastWeek(folder: string): void {
  const log = new Log(openDatabase(folder));
  const writer = new LogWriter(log, new PriceList(parseConfig({})));
  const now = Date.now();
  const yesterday = new Date(now - 24 * HOUR_MS).setHours(0, 0, 0, 0);
  if (!log.db.$client.prepare('select 1 from calls').get())
    writer.transaction(() => {
      for (let hour = now - 7 * 24 * HOUR_MS; hour < now; hour += HOUR_MS) {
        const busy = Math.abs(new Date(hour).getHours() - 13) < 6 ? 1 : 0.2;
        for (const habit of hour < yesterday ? HABITS : [...HABITS, NEWCOMER])
          for (let left = habit.rate * busy - Math.random(); left > 0; left--)
            writer.put(exchangeOf(habit, Math.floor(hour + Math.random() * HOUR_MS)));
      }
    });
  log.db.$client.close();
}
