import { describeProvider } from '../../server/catalog/providers.ts';
import { targetOf } from '../../server/catalog/target.ts';
import { parseConfig } from '../../server/config/load.ts';
import { readRequest } from '../../server/formats/index.ts';
import { stringifyExactly } from '../../server/support/long-numbers.ts';
import { translate } from '../../server/translate/translate.ts';

export const read = (path, body) => readRequest('POST', path, Buffer.from(JSON.stringify(body)));

export function target(name, config = {}) {
  const [provider, model] = name.split(/\/(.*)/);
  return targetOf(describeProvider(provider, parseConfig(config)), model, parseConfig(config));
}

/** Translates a wire request, and gives the result as it would be sent. */
export function translated({ path, body, provider = 'openrouter', vendor = provider }, name, { config, format } = {}) {
  const source = read(path, body);
  const made = translate(source.prompt, { format: source.format.name, provider, vendor }, target(name, config), {
    format,
  });
  const [kind] = name.split('/');
  return {
    ...made,
    body: JSON.parse(stringifyExactly(made.body)),
    text: stringifyExactly(made.body),
    changes: made.changes.list,
    provider: kind,
    vendor: target(name, config).can.vendor,
  };
}

export const chatRequest = (fields) => ({
  path: '/v1/chat/completions',
  body: { model: 'm', messages: [{ role: 'user', content: 'Why?' }], ...fields },
});
