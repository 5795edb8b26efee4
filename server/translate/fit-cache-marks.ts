import type { CacheMark, Part } from '../formats/model.js';
import { allParts, cacheMarksOf } from '../formats/parts.js';
import { settingOf } from '../formats/prompt-builder.js';
import { asObject } from '../support/json.js';
import type { Job } from './job.js';

const MOST_MARKS = 4;

type Marked = { cache?: CacheMark; at?: string };

/** OpenAI caches by itself, and Claude only up to a mark. */
function markForCacheKey({ prompt, target, rules, changes }: Job): void {
  const asking = prompt.extras.filter(({ at }) => /^prompt_cache_(key|retention|options)$/.test(at));
  const isExplicit = asObject(settingOf(prompt, 'prompt_cache_options')).mode === 'explicit';
  if (!asking[0] || target.can.vendor !== 'anthropic' || !rules.cacheMarks || isExplicit || cacheMarksOf(prompt).length)
    return;
  const ttl = settingOf(prompt, 'prompt_cache_retention') === '24h' ? '1h' : undefined;
  const prefix = prompt.system.at(-1) ?? prompt.tools.at(-1);
  if (prefix) prefix.cache = { ttl };
  prompt.cache = { ttl };
  prompt.extras = prompt.extras.filter((extra) => !asking.includes(extra));
  for (const { at, value } of asking)
    changes.mapped(
      at,
      value,
      'cache_control',
      `${target.model} caches only what is marked: the system prompt and the history.`,
    );
}

export function fitCacheMarks(job: Job): void {
  const { prompt, rules, changes, target } = job;
  const parts = allParts(prompt);
  const canHold = (part: Part) =>
    part.type !== 'reasoning' && !(job.format === 'openai-chat' && part.type === 'tool_call');
  const drop = (holder: Marked, reason: string) => {
    changes.dropped(`${holder.at ?? 'request'}.cache_control`, holder.cache, reason);
    holder.cache = undefined;
  };
  const last = parts.findLast(canHold);
  markForCacheKey(job);
  if (prompt.cache && rules.cacheMarks && !rules.movingCacheMark && last) {
    changes.mapped(
      'cache_control',
      'the whole request',
      last.at ?? 'the last block',
      `${target.provider.name} takes cache marks only on blocks.`,
    );
    last.cache ??= prompt.cache;
    prompt.cache = undefined;
  }
  for (const part of parts)
    if (part.cache && !canHold(part)) drop(part, 'This kind of block cannot hold a cache mark.');
  for (const tool of rules.cacheMarks && rules.plainCacheMarks ? prompt.tools : [])
    if (tool.cache) drop(tool, `${target.model} takes no cache mark on a tool.`);
  const marked = ([...prompt.tools, ...parts, prompt] as Marked[]).filter(
    ({ cache }) => cache && !(job.own && cache.breakpoint),
  );
  if (!rules.cacheMarks) {
    for (const holder of marked)
      drop(holder, `${target.model} takes no cache marks here; any caching is the provider's own.`);
    return;
  }
  // The first guards the fixed prefix, and the last ones the growing history.
  for (const holder of marked.splice(1, Math.max(0, marked.length - MOST_MARKS)))
    drop(holder, `A request may have at most ${MOST_MARKS} cache marks.`);
  let shortSeen = rules.plainCacheMarks ?? false;
  for (const holder of marked) {
    const ttl = holder.cache?.ttl;
    if (ttl && ttl !== '5m' && (ttl !== '1h' || shortSeen)) {
      changes.clamped(
        `${holder.at ?? 'request'}.cache_control.ttl`,
        ttl,
        '5m',
        'A mark lasts 5 minutes or an hour, and the longer ones must come first.',
      );
      holder.cache = {};
    }
    shortSeen ||= holder.cache?.ttl !== '1h';
  }
}
