import { afterAll, expect, test, vi } from 'vitest';
import { matchingSeqs } from '../../server/store/list-calls.ts';
import { splitSpend } from '../../server/store/stats/split.ts';
import { scratchLog } from '../support/records.js';
import { ask, chatReply } from '../support/replies.js';

const at = (day, hour) => new Date(2026, 11, day, hour).getTime();
vi.useFakeTimers({ now: at(10, 12), toFake: ['Date'] });
afterAll(() => vi.useRealTimers());

const { log, put } = scratchLog();
// A million tokens of gpt-4.1 cost $2.
for (const [day, hour, dollars, team] of [
  [8, 9, 2, 'a'],
  [9, 9, 2, 'a'],
  [9, 10, 4, 'b'],
  [9, 15, 100, 'b'],
  [10, 9, 2, 'a'],
  [10, 10, 10, undefined],
])
  put(
    '/openai/v1/chat/completions',
    ask(),
    { ...chatReply('Yes'), model: 'gpt-4.1', usage: { prompt_tokens: dollars * 5e5, completion_tokens: 0 } },
    { startedAt: at(day, hour), headers: team ? { 'x-tapline-property-team': team } : {} },
  );
const total = (usd) => usd.reduce((sum, one) => sum + one, 0);

test('spend is split by a label, and each row leads to its calls', () => {
  const { rows, change } = splitSpend(log, '', 'property.team');
  expect(rows.map(({ name, usd, query }) => [name, total(usd), matchingSeqs(log, query).length])).toEqual([
    ['b', 104, 2],
    [null, 10, 1],
    ['a', 6, 3],
  ]);
  expect(change).toBeNull();
});

test('today is set against yesterday up to the same hour, and a whole day against the one before', () => {
  expect(splitSpend(log, 'today', 'property.team').change).toMatchObject({
    before_usd: 6,
    usd: 12,
    rows: [
      { name: null, before_usd: 0, usd: 10 },
      { name: 'b', before_usd: 4, usd: 0 },
    ],
  });
  expect(splitSpend(log, 'yesterday', 'model').change).toMatchObject({ before_usd: 2, usd: 106 });
});

test('an unknown label is refused by name', () =>
  expect(() => splitSpend(log, '', 'colour')).toThrow('by must be one of model'));
