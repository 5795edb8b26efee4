/** What a person means by the start of an id, or by a link. */
import { UserError } from '../support/errors.js';
import type { Log } from './log.js';

export interface Subject {
  kind: 'call' | 'conversation' | 'experiment';
  id: string;
}

const PLACES = {
  call: ['calls', 'id'],
  conversation: ['calls', 'conversation_id'],
  experiment: ['experiments', 'id'],
};
const MOST_NAMED = 4;

function readLink(text: string): { start: string; kinds: Subject['kind'][] } {
  const [, section, inPath] = /\/(?:ui|api)\/(\w+)(?:\/([\w-]+))?/.exec(text) ?? [];
  const start = inPath ?? /[?&]b=([\w-]+)/.exec(text)?.[1] ?? text.trim();
  if (section === 'conversations' || section === 'experiments')
    return { start, kinds: [section === 'experiments' ? 'experiment' : 'conversation'] };
  return { start, kinds: ['call', 'conversation', 'experiment'] };
}

export function findSubject(log: Log, text: string, only?: Subject['kind']): Subject {
  const { start, kinds } = readLink(text);
  for (const kind of only ? [only] : kinds) {
    const [table, column] = PLACES[kind];
    const ids = log.db.$client
      .prepare<[string, string], string>(
        `select distinct ${column} from ${table} where ${column} >= ? and ${column} < ? order by 1 limit ${MOST_NAMED + 1}`,
      )
      .pluck()
      .all(start, `${start}~`);
    if (ids[0] && (ids.length === 1 || ids[0] === start)) return { kind, id: ids[0] };
    if (ids.length)
      throw new UserError(
        `"${start}" starts more than one id: ${ids.slice(0, MOST_NAMED).join(', ')}${ids[MOST_NAMED] ? ' and more' : ''}.`,
      );
  }
  throw new UserError(
    `No ${only ?? kinds[0]} has an id that starts with "${start}". tapline list shows the ids.`,
    'not_found',
    404,
  );
}
