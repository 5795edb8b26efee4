import { expect, test } from 'vitest';
import { matchingSeqs } from '../../server/store/list-calls.ts';
import { nearQuery } from '../../server/store/near-query.ts';
import { scratchLog } from '../support/records.js';
import { ask, chatReply } from '../support/replies.js';

const { log, put } = scratchLog();
const noon = (daysAgo) => new Date(new Date().setDate(new Date().getDate() - daysAgo)).setHours(12, 0, 0, 0);
for (const [daysAgo, question] of [
  [2, 'The weather today'],
  [1, 'See https://example.com/a?b=c'],
  [0, 'Hello'],
])
  put(
    '/openai/v1/chat/completions',
    ask(question),
    { ...chatReply('Yes'), model: 'claude-sonnet-4-5' },
    { startedAt: noon(daysAgo), headers: { 'x-tapline-user': 'maria' } },
  );
const found = (query) =>
  matchingSeqs(log, query)
    .map((seq) => log.summaryAt(seq).preview.input.slice(0, 3))
    .join();

test.each([
  ['today', 'Hel'],
  ['user:maria Yesterday', 'See'],
  ['-today', 'The,See'],
  ['since:yesterday', 'See,Hel'],
  ['until:yesterday', 'The'],
  ['day:yesterday', 'See'],
  ['"today"', 'The'],
  ['weather today', 'The'],
  ['https://example.com/a?b=c', 'See'],
  ['localhost:3000/x', ''],
  ['-https://example.com', 'The,Hel'],
])('%s finds %s', (query, expected) => expect(found(query)).toBe(expected));

test.each([
  ['model:sonnet', 'model:*sonnet*'],
  ['sonnet today', 'model:*sonnet* today'],
  ['model:claude-sonnet-4.5', 'model:claude-sonnet-4-5'],
  ['model:sonet', 'model:*sonnet*'],
  ['user:mraia', 'user:maria'],
  ['model:openai', 'provider:openai'],
  ['hello outcome:error', 'hello'],
  ['zebra', undefined],
])('%s suggests %s', (query, expected) => expect(nearQuery(log, query)).toBe(expected));
