import type { MissCause } from './types.js';

/** What each cause of a cache miss means, and what to do about it. The UI shares this. */
export const CAUSES: Record<MissCause, [title: string, advice: string]> = {
  system_changed: [
    'The system prompt changed',
    'Keep it the same for the whole conversation. Put what varies, such as the time, in the latest message.',
  ],
  tools_changed: ['The tools changed', 'Send the same tools in the same order on every call.'],
  history_changed: [
    'An earlier turn changed',
    'Only add to the history. Trim or summarise it seldom, and in large steps.',
  ],
  model_changed: ['The model changed', 'Each model has a cache of its own. Switch between tasks, not within one.'],
  settings_changed: [
    'A setting changed',
    'Keep the reasoning setting, tool choice, output format and cache key the same.',
  ],
  expired: [
    'The cache had expired',
    'Too long passed since the call before. Ask for a longer cache lifetime, if the provider has one.',
  ],
  too_short: [
    'The prefix was too short to cache',
    'Providers cache from 1,024 to 4,096 tokens up. Move the mark later, or let the conversation grow.',
  ],
  no_breakpoint: [
    'Nothing was marked for caching',
    'This model caches only up to a mark. Add cache_control to the request, or to its last block.',
  ],
  unknown: [
    'The cause is unknown',
    'The prefix was the same and recent. The provider may have evicted it, or used another machine.',
  ],
};
