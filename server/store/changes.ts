/** What a copy of the log elsewhere must be told, beyond the calls that end. */
import type { Database } from './database.js';

/** The start of the name of a team's cursor in `counters`. The rest stands for where it sends, and what. */
export const TEAM_CURSOR = 'team_cursor:';

export const teamCursor = ({ $client }: Database): number | undefined =>
  $client.prepare<[], number>(`select value from counters where name glob '${TEAM_CURSOR}*'`).pluck().get();

export function noteChanges(db: Database, ids: string[], deleted = false): void {
  if (teamCursor(db) === undefined) return;
  const note = db.$client.prepare('insert or replace into changes (id, deleted) values (?, ?)');
  for (const id of ids) note.run(id, Number(deleted));
}
