/** A prompt as a flat list of texts, in the order in which providers cache it. Two prompts are compared by these. */
import { hash } from 'node:crypto';
import type { Part, Prompt } from '../formats/model.js';
import { allParts } from '../formats/parts.js';

export interface Item {
  section: 'model' | 'tools' | 'system' | 'settings' | 'history';
  /** Its path in the request. */
  at: string;
  label: string;
  text: string;
}

/** Settings that are part of what a provider caches, or of where it looks. */
const CACHE_SETTINGS = /^(prompt_cache_key|service_tier|speed|verbosity|text\.verbosity)$/;

/** Claude Code's first system block differs in each call. Anthropic leaves it out of what it caches. */
const ATTRIBUTION = /^x-anthropic-billing-header:[^\n]*$/;

const digest = (data: string | undefined) => (data ? ` ${hash('sha1', data).slice(0, 8)}` : '');

function textOf(part: Part): string {
  switch (part.type) {
    case 'text':
      return part.text;
    case 'reasoning':
      return (
        part.text + (part.signature || part.encrypted ? ` [sealed${digest(part.signature ?? part.encrypted)}]` : '')
      );
    case 'tool_call':
      return `${part.name}(${part.arguments})`;
    case 'tool_result':
      return part.content.map(textOf).join('\n');
    case 'media':
      return `[${part.media_type ?? 'file'} ${part.url ?? part.file_id ?? ''}${digest(part.data)}]`;
    case 'opaque':
      return JSON.stringify(part.value);
  }
}

export function outline(prompt: Prompt): Item[] {
  const setting = (at: string, value: unknown): Item => ({
    section: 'settings',
    at,
    label: at,
    text: JSON.stringify(value) ?? 'not set',
  });
  return [
    { section: 'model', at: 'model', label: 'model', text: prompt.model ?? '' },
    ...prompt.tools.map(
      ({ at = 'tools', name, description, schema, native }): Item => ({
        section: 'tools',
        at,
        label: `tool ${name}`,
        text: JSON.stringify(native ?? { name, description, schema }),
      }),
    ),
    ...prompt.system
      .filter((part) => !ATTRIBUTION.test(textOf(part)))
      .map((part): Item => ({ section: 'system', at: part.at ?? 'system', label: 'system', text: textOf(part) })),
    setting('reasoning', prompt.reasoning ? { ...prompt.reasoning, exclude: undefined } : undefined),
    setting('tool_choice', prompt.toolChoice === 'auto' ? undefined : prompt.toolChoice),
    setting('output_format', prompt.output),
    ...prompt.extras.filter(({ at }) => CACHE_SETTINGS.test(at)).map(({ at, value }) => setting(at, value)),
    ...prompt.turns.flatMap(({ role, parts }) =>
      parts.map(
        (part): Item => ({
          section: 'history',
          at: part.at ?? 'messages',
          label: `${role} ${part.type.replace('_', ' ')}`,
          text: textOf(part),
        }),
      ),
    ),
  ];
}

export interface Difference {
  section: Item['section'];
  at: string;
  /** The text around the first character that differs. */
  before: string;
  after: string;
}

const SECTIONS = ['model', 'tools', 'system', 'settings', 'history'] as const;
const [LEAD, TRAIL] = [80, 200];

/** The first place where `current` stops being `previous` with more turns added. */
export function firstDifference(
  previous: Prompt,
  current: Prompt,
  only?: Item['section'],
  upToLastMark = false,
): Difference | undefined {
  const [whole, fresh] = [outline(previous), outline(current)];
  const lastMarked =
    upToLastMark && !previous.cache
      ? [...previous.tools, ...allParts(previous)].findLast(({ cache }) => cache)?.at
      : undefined;
  const old = lastMarked ? whole.slice(0, whole.findLastIndex(({ at }) => at === lastMarked) + 1) : whole;
  // Whatever follows the end of what was cached is free to differ.
  const lastSection = lastMarked ? (old.at(-1)?.section ?? 'history') : 'history';
  for (const section of only ? [only] : SECTIONS.slice(0, SECTIONS.indexOf(lastSection) + 1)) {
    // History that the provider holds cannot have changed, and neither request shows it.
    if (section === 'history' && current.state.length) continue;
    const [a, b] = [old, fresh].map((items) =>
      items.filter(
        (item) =>
          item.section === section && !(current.state.length && section === 'system' && item.at.startsWith('input')),
      ),
    ) as [Item[], Item[]];
    const index = (section === lastSection || a.length > b.length ? a : b).findIndex(
      (_, at) => a[at]?.text !== b[at]?.text,
    );
    if (index < 0) continue;
    const at = (b[index] ?? a[index])?.at ?? section;
    const names = ({ tools }: Prompt) => tools.map(({ name }) => name).join(', ');
    return {
      section,
      at,
      ...(section === 'tools' && names(previous) !== names(current)
        ? around(names(previous), names(current))
        : around(a[index]?.text ?? '', b[index]?.text ?? '')),
    };
  }
  return undefined;
}

function around(before: string, after: string): { before: string; after: string } {
  let same = 0;
  while (same < before.length && before[same] === after[same]) same++;
  const from = Math.max(0, same - LEAD);
  // Where the two run together again, both excerpts stop at the same words.
  const anchor = before.slice(same + TRAIL - 30, same + TRAIL);
  const rejoins = anchor.length === 30 ? after.indexOf(anchor, same + TRAIL / 3) : -1;
  const cut = (text: string, to: number) =>
    `${from ? '…' : ''}${text.slice(from, to).toWellFormed()}${to < text.length ? '…' : ''}`;
  return {
    before: cut(before, same + TRAIL),
    after: cut(after, rejoins >= 0 && rejoins < same + 2 * TRAIL ? rejoins + 30 : same + TRAIL),
  };
}
