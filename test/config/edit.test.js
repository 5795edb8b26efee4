import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openConfig } from '../../server/config/edit.ts';
import { scratchFile, scratchFolder } from '../support/scratch.js';

function edited(content, at, patch) {
  const path = scratchFile('config.yaml', content);
  openConfig(path).draft(at, patch).save();
  return readFileSync(path);
}

const WORK = ['providers', 'work'];
const FILE = `# Mine, café
Providers:
    Work:   # the office
        URL: "http://a.test"  # old
        Key-Env: A


    home:   http://b.test    # spare
prices: {m: {input: 1.50}}
`;

test('only the changed line differs, in whatever spelling its key has', () => {
  expect(`${edited(FILE, WORK, { key_env: 'B' })}`).toBe(FILE.replace('Env: A', 'Env: B'));
});

test.each([
  ['a byte-order mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['CRLF', (text) => Buffer.from(text.replaceAll('\n', '\r\n'))],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', (text) => Buffer.from(text, 'utf16le').swap16()],
])('%s is kept', (_, encode) => {
  expect(edited(encode(FILE), WORK, { key_env: 'B' })).toEqual(encode(FILE.replace('Env: A', 'Env: B')));
});

test.each([
  [
    'a bare URL stays bare',
    'providers:\n  work: http://a.test # x\n',
    WORK,
    { url: 'http://b.test' },
    'providers:\n  work: http://b.test # x\n',
  ],
  [
    'a bare URL grows',
    'providers:\n  work: http://a.test # x\n',
    WORK,
    { enabled: false },
    'providers:\n  work:\n    url: http://a.test # x\n    enabled: false\n',
  ],
  [
    'a bare list of routes grows',
    'gateway:\n  aliases:\n    smart: [a, b] # x\n',
    ['gateway', 'aliases', 'smart'],
    { enabled: false },
    'gateway:\n  aliases:\n    smart:\n      routes: [ a, b ] # x\n      enabled: false\n',
  ],
  ['only comments', '# Soon\n', ['prices', 'm'], { input: 1 }, '# Soon\nprices:\n  m: { input: 1 }\n'],
  [
    'an empty section',
    'prices:\n  # none yet\nport: 1\n',
    ['prices', '*'],
    { input: 1 },
    'prices:\n  # none yet\n  "*": { input: 1 }\nport: 1\n',
  ],
  [
    'a removal',
    'prices:\n  a: { input: 1 }\n  # old\n  b: { input: 1 }\n  c: { input: 1 }\n',
    ['prices', 'b'],
    null,
    'prices:\n  a: { input: 1 }\n  # old\n  c: { input: 1 }\n',
  ],
  [
    'the last channel',
    'port: 1\ngateway:\n  channels:\n    4.1:\n    - provider: openai\n',
    ['gateway', 'channels', '4.1', 0],
    null,
    'port: 1\n',
  ],
  [
    'names that differ by - and _',
    'providers:\n  a-b: http://a.test\n',
    ['providers', 'a_b'],
    { url: 'http://b.test' },
    'providers:\n  a-b: http://a.test\n  a_b: http://b.test\n',
  ],
  ['JSON', '{"port":1}', ['gateway', 'aliases', 'a'], ['b'], '{"port":1,"gateway":{"aliases":{"a":["b"]}}}\n'],
])('%s', (_, before, at, patch, after) => {
  expect(`${edited(before, at, patch)}`).toBe(after);
});

test('the comments above a removed section stay', () => {
  const text = '# Top\nprices:\n  # Why\n  m: { input: 1 }\n';
  expect(`${edited(text, ['prices', 'm'], null)}`).toMatch(/# Top[\s\S]*# Why/);
  expect(`${edited('# Top\nprices:\n  m: { input: 1 }\n', ['prices', 'm'], null)}`).toMatch(/# Top/);
});

test('a missing file is made', () => {
  const path = join(scratchFolder(), 'new', 'config.yaml');
  openConfig(path).draft(['gateway', 'channels', 'm', 0], { provider: 'openai' }).save();
  expect(readFileSync(path, 'utf8')).toBe('gateway:\n  channels:\n    m:\n      - { provider: openai }\n');
});

test('a broken file, a shared anchor and a late edit are left alone', () => {
  expect(() => edited('a: [', WORK, {})).toThrow('Mend it first');
  for (const name of 'ab')
    expect(() => edited('prices:\n  a: &x { input: 1 }\n  b: *x\n', ['prices', name], { input: 2 })).toThrow('anchor');
  const path = scratchFile('config.yaml', FILE);
  const draft = openConfig(path).draft(WORK, { key_env: 'B' });
  writeFileSync(path, 'port: 1\n');
  expect(draft.save).toThrow('changed meanwhile');
});
