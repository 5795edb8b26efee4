import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scrub } from '../../server/record/scrub.ts';

const random = (length) => 'aB3dE6gH9k'.repeat(20).slice(0, length);
const KEYS = [
  ...['sk-', 'sk-proj-', 'sk-ant-api03-', 'gsk_', 'xai-', 'hf_', 'ghp_', 'AIza', 'sk_live_', 'nvapi-', 'fw_'].map(
    (start) => start + random(36),
  ),
  `AKIA${random(16).toUpperCase()}`,
  `ABSK${random(30)}/${random(30)}==`,
  `ya29.${random(20)}.${random(20)}`,
  `xoxb-1234-${random(24)}`,
  `eyJ${random(12)}.eyJ${random(30)}.${random(20)}`,
  `-----BEGIN RSA PRIVATE KEY-----\n${random(64)}\n${random(9)}=\n-----END RSA PRIVATE KEY-----`,
];

test.each(KEYS)('%s is masked in text, in JSON and in JSON within JSON', (key) => {
  for (const spell of [String, JSON.stringify, (text) => JSON.stringify(JSON.stringify(text))])
    expect(scrub(spell(`Use\n${key} or "${key}".`))).toEqual({
      text: spell('Use\n[redacted] or "[redacted]".'),
      count: 2,
    });
});

test.each([
  ['Authorization: Bearer $', random(30)],
  ['aws_secret_access_key = $', `${random(19)}/${random(20)}`],
  ['postgres://app:$@db/main', random(12)],
  ['https://store.example/a.png?sp=r&sig=$&se=1', `${random(30)}%3D`],
])('a secret is known by its place in %s', (text, secret) => {
  expect(scrub(text.replace('$', secret)).text).toBe(text.replace('$', '[redacted]'));
});

test.each([
  'hf_hub_download_with_retries and sk-learn-pipeline-example',
  `task-${random(30)} and ${random(9)}AIza${random(35)}`,
  `${random(70)}/AIza${random(70)}+ABSK${random(70)}`,
  'Bearer authentication_scheme_name, postgres://user:password@host',
  JSON.stringify(`\nvapi-${random(30)}`),
])('%s is left alone', (text) => {
  expect(scrub(text)).toEqual({ text, count: 0 });
});

test('a known secret of no shape is masked as JSON and URLs spell it', () => {
  expect(scrub('plain/words here, plain\\/words here, plain%2Fwords%20here', ['plain/words here']).count).toBe(3);
});

test('JSON stays JSON, and a second pass finds nothing', () => {
  const piece = fc.oneof(fc.constantFrom(...KEYS, '\\', '"', '\n', '\f', 'Bearer ', random(20)), fc.string());
  fc.assert(
    fc.property(fc.array(fc.array(piece).map((pieces) => pieces.join(''))), (texts) => {
      const { text } = scrub(JSON.stringify(texts));
      expect(JSON.parse(text)).toHaveLength(texts.length);
      expect(scrub(text).count).toBe(0);
    }),
    { seed: 1 },
  );
});
