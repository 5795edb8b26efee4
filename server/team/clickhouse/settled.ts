/**
 * Reading each call once means reading every row, with FINAL. But a week that is merged into one part holds each call once
 * already, so the sums kept with that part can stand for its rows.
 */
import type { Connection } from './connection.js';
import { WEEK_MS, weekOf } from './table.js';
import type { Where } from './where.js';

interface Part {
  week: string;
  part: string;
}

async function settledParts(connection: Connection, { from, to }: Where): Promise<Part[]> {
  const parts = await connection.select<Part & { ms: string }>(
    `SELECT _partition_id AS week, any(_part) AS part, toUnixTimestamp64Milli(min(earliest)) AS ms
     FROM (SELECT _partition_id, _part, min(started_at) AS earliest FROM ${connection.table} GROUP BY _partition_id, _part)
     GROUP BY week HAVING count() = 1`,
  );
  return parts.filter(({ ms }) => weekOf(Number(ms)) >= from && weekOf(Number(ms)) + WEEK_MS <= to);
}

/** Gives `sum` the SQL that picks the settled weeks, or undefined where kept sums cannot answer. */
export async function withSettled<Sum>(
  connection: Connection,
  where: Where,
  sum: (settled?: string) => Promise<Sum>,
): Promise<Sum> {
  // Replicas merge at their own pace, and the next query may go to another.
  const before = where.isTimeAlone && !connection.team.cluster ? await settledParts(connection, where) : [];
  if (!before.length) return sum();
  const weeks = where.parameters.add(
    'Array(String)',
    before.map(({ week }) => week),
  );
  const answer = await sum(`_partition_id IN ${weeks}`);
  // A call that was sent again meanwhile may have been counted twice.
  const after = new Set((await settledParts(connection, where)).map(({ part }) => part));
  return before.every(({ part }) => after.has(part)) ? answer : sum();
}
