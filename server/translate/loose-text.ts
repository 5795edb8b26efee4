/** Text for the model that stands outside the messages, or beside a block's own content. */
import type { Extra, Part, Prompt } from '../formats/model.js';
import { asList, isObject } from '../support/json.js';
import { blockText } from './block-text.js';
import type { Changes } from './changes.js';
import type { Job } from './job.js';

const BESIDE_A_BLOCK = /\.context$/;

/** Only OpenAI is sure to read a message's `name`. The model's own turns are left bare, or it would copy the habit. */
function nameSpeakers(prompt: Prompt, changes: Changes): void {
  const names = new Map(
    prompt.extras.flatMap((extra) => (/^messages\[\d+\]\.name$/.test(extra.at) ? [[extra.at, extra] as const] : [])),
  );
  const used = new Set<Extra>();
  for (const part of names.size ? prompt.turns.flatMap(({ role, parts }) => (role === 'user' ? parts : [])) : []) {
    const name = names.get(part.at?.replace(/\..*/, '.name') ?? '');
    if (!name || used.has(name) || part.type !== 'text') continue;
    used.add(name);
    part.text = `${name.value}: ${part.text}`;
    changes.mapped(name.at, name.value, 'text', "The speaker's name goes before the message.");
  }
  prompt.extras = prompt.extras.filter((extra) => !used.has(extra));
}

export function gatherLooseText({ prompt, source, target, format, changes, native, own }: Job): void {
  if (own) return;
  nameSpeakers(prompt, changes);
  const atHome = source.format === format && source.provider === target.provider.kind;
  const asText = (at: string, kind: string, value: unknown): Part[] => {
    const texts = asList(value).flatMap((item) => blockText(kind, isObject(item) ? item : { text: item }) ?? []);
    if (texts.length) changes.mapped(at, kind, 'text', `${target.model} has no such field, so it is sent as text.`);
    return texts.map((text) => ({ type: 'text', text, at }));
  };
  prompt.extras = prompt.extras.filter(({ at, value }) => {
    if (at === 'documents' && !atHome) {
      prompt.system.push(...asText(at, 'document', value));
      return false;
    }
    if (native || !BESIDE_A_BLOCK.test(at) || typeof value !== 'string') return true;
    const place = at.replace(BESIDE_A_BLOCK, '');
    const parts = prompt.turns.find((turn) => turn.parts.some((part) => part.at === place))?.parts;
    parts?.splice(
      parts.findIndex((part) => part.at === place),
      0,
      ...asText(at, 'context', value),
    );
    return !parts;
  });
}
