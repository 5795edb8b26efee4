import { expect, test } from 'vitest';
import { Matcher } from '../../server/playback/matcher.ts';
import { ask } from '../support/replies.js';

const asking = (request, path = '/v1/chat/completions') => ({ provider: 'openai', method: 'POST', path, request });
const matcherOf = (requests, patterns = []) =>
  new Matcher(
    requests.map((request, index) => ({ number: index + 1, call: { ...asking(request), text: `${index + 1}` } })),
    patterns,
  );

test.each([
  ['2025-01-02T03:04:05.678Z', '2026-11-12T13:14:15+01:00'],
  ['2025-01-02 03:04:05.678901', '2026-11-12 13:14:15'],
  ['Monday, March 3rd, 2025 at 9:05 AM', 'Friday, May 15, 2026 at 11:45 PM'],
  ['Thu, 02 Jan 2025 03:04:05 GMT', 'Fri, 15 May 2026 13:14:15 GMT'],
  [
    'Thu Jan 02 2025 03:04:05 GMT+0000 (Coordinated Universal Time)',
    'Fri May 15 2026 13:14:15 GMT+0200 (Central European Summer Time)',
  ],
  ['Thu Jan  2 03:04:05 UTC 2025', 'Fri May 15 13:14:15 CEST 2026'],
  ['1/2/2025', '11/12/2026'],
  ['1735787045', '1794489255123'],
])('%s is set aside as a time', (then, now) => {
  const matcher = matcherOf([ask(`It is ${then}.`)]);
  expect([matcher.take(asking(ask(`It is ${now}.`)))?.text, matcher.looseMatches]).toEqual(['1', [['times']]]);
});

test('an exact match comes before a loose one, whatever the order of its fields', () => {
  const matcher = matcherOf([ask('2025-01-01'), ask('2025-01-02')]);
  const { model, messages } = ask('2025-01-02');
  expect([matcher.take(asking({ messages, model })).text, matcher.looseMatches]).toEqual(['2', []]);
});

test.each([
  [ask('Hi', 'gpt-4o-2024-08-06'), ask('Hi', 'gpt-4o-2024-11-20'), 'at model'],
  [{ n: 1 }, { n: '1' }, 'at n: saved 1, sent "1"'],
  [{ stop: ['a', 'b'] }, { stop: ['a'] }, 'at stop[1]: saved "b", sent nothing'],
  [ask(`${'x'.repeat(500)} cat`), ask(`${'x'.repeat(500)} dog`), 'xx cat", sent "…xx'],
])('a miss names the first difference from the nearest call (%#)', (saved, sent, words) => {
  const matcher = matcherOf([{ ...ask('Other', 'o3'), seed: 1 }, saved]);
  expect(matcher.take(asking(sent))).toBeUndefined();
  expect(matcher.explain(asking(sent))).toContain(words);
  expect(matcher.explain(asking(sent))).toContain('line 2');
});
