/** The team's calls, asked for as the local ones are. */
import type { CallRecord, Summary } from '../../record/types.js';
import { checkSort, MEASURES, type Page, type PageRequest } from '../../store/list-calls.js';
import { queryError } from '../../store/query/parse.js';
import { periodBefore, readSplit, type Spending, type Split, toSplit } from '../../store/stats/split.js';
import type { Totals } from '../../store/stats/tally.js';
import { bucketEdges, spanOf } from '../../store/stats/time-buckets.js';
import { UserError } from '../../support/errors.js';
import { lookUp } from '../../support/json.js';
import { type Connection, Parameters } from './connection.js';
import { bucketOf, ONCE, type TeamStats, teamStats, teamTotals } from './sums.js';
import { hasKind } from './table.js';
import { NUMBERS, Where } from './where.js';

const MS = 'toUnixTimestamp64Milli(started_at)';

type Stored = { instance: string; summary: string; record?: string };

const summaryOf = ({ summary, instance }: Stored): Summary => ({ ...JSON.parse(summary), instance });

export class TeamReader {
  constructor(private readonly connection: Connection) {}

  async list(query: string, { limit, sort = 'newest', cursor }: PageRequest): Promise<Page> {
    checkSort(sort);
    const { connection } = this;
    const where = await this.where(query, Date.now());
    const { parameters } = where;
    const measure = lookUp(NUMBERS, lookUp(MEASURES, sort));
    const value = measure ? `toFloat64(ifNull(${measure}, -1))` : '0';
    const order = [...(measure ? ['value'] : []), 'started_at', 'id'].map(
      (column) => `${column} ${sort === 'oldest' ? 'ASC' : 'DESC'}`,
    );
    const [, size, ms, id] = /^([\d.e+-]+)_(\d+)_(.+)$/.exec(cursor ?? '') ?? [];
    if (cursor && (!id || Number.isNaN(Number(size))))
      throw new UserError('cursor must be the next_cursor of an earlier page.');
    const after =
      id && `(${parameters.add('Float64', Number(size))}, ${where.time(Number(ms))}, ${parameters.text(id)})`;
    // The summaries are fetched apart, so that those of the calls which lose the sort are never read.
    const found = await connection.select<{ id: string; ms: string; value: number }>(
      `SELECT id, ${MS} AS ms, ${value} AS value FROM ${connection.table} FINAL
       WHERE ${where.sql()}${after ? ` AND (value, started_at, id) ${sort === 'oldest' ? '>' : '<'} ${after}` : ''}
       ORDER BY ${order} LIMIT ${limit + 1} ${ONCE}`,
      parameters,
    );
    const shown = found.slice(0, limit);
    const stored = new Map((await this.rowsAt(shown)).map((row) => [row.id, row]));
    const last = shown.at(-1);
    return {
      records: shown.flatMap(({ id }) => stored.get(id) ?? []).map(summaryOf),
      next_cursor: last && found.length > limit ? `${last.value}_${last.ms}_${last.id}` : null,
    };
  }

  /** Without `content: true` where it was made, a call's record has only its summary. */
  async record(id: string): Promise<CallRecord | Summary> {
    const asked = new Parameters();
    const [row] = await this.connection.select<Stored>(
      `SELECT instance, summary, record FROM ${this.connection.table} WHERE id = ${asked.text(id)} ORDER BY version DESC LIMIT 1`,
      asked,
    );
    if (!row) throw new UserError(`The team has no call with the id "${id}".`, 'not_found', 404);
    return summaryOf({ ...row, summary: row.record || row.summary });
  }

  async totals(query: string): Promise<Totals> {
    return teamTotals(this.connection, await this.where(query, Date.now()));
  }

  async stats(query: string, timeZone?: string): Promise<TeamStats> {
    const now = Date.now();
    const where = await this.where(query, now);
    return teamStats(this.connection, where, await this.edges(where, now, timeZone));
  }

  async spend(query: string, by: string, timeZone?: string): Promise<Split> {
    const now = Date.now();
    const where = await this.where(query, now);
    const { column, property } = by === 'instance' ? { column: by, property: undefined } : readSplit(by);
    const label = property ? `nullIf(properties[${where.parameters.text(property)}], '')` : column;
    const spending = async (edges: number[], range?: [number, number]): Promise<Spending> => {
      const rows = await this.connection.select<{ name: string | null; buckets: string[]; usd: number[] }>(
        `SELECT name, groupArray(bucket) AS buckets, groupArray(dollars) AS usd FROM (
           SELECT ${label} AS name, ${bucketOf(where, edges)} AS bucket, sum(cost_usd) AS dollars FROM ${this.connection.table} FINAL
           WHERE ${where.sql(...(range ?? []))} AND cost_usd > 0 AND NOT ${hasKind('_kind', 'subscribed')} GROUP BY name, bucket)
         GROUP BY name ${ONCE}`,
        where.parameters,
      );
      return new Map(
        rows.map(({ name, buckets, usd }) => [
          name,
          edges.slice(0, -1).map((edge) => usd[buckets.findIndex((bucket) => Number(bucket) === edge)] ?? 0),
        ]),
      );
    };
    const edges = await this.edges(where, now, timeZone);
    const period = periodBefore(where.from, where.to, now, timeZone);
    return toSplit(by, edges, await spending(edges), period, period && (await spending(period, period)));
  }

  private async where(query: string, now: number): Promise<Where> {
    const where = new Where(query, now);
    const { connection } = this;
    if (
      where.text &&
      !(await connection.select(`SELECT 1 FROM ${connection.table} WHERE has(traits, 'content') LIMIT 1`)).length
    )
      throw queryError(
        where.text.at,
        `"${where.text.value}" is free text, which the team's calls do not hold unless their instances have content: true.`,
      );
    return where;
  }

  private async edges(where: Where, now: number, timeZone?: string): Promise<number[]> {
    const [oldest = now, newest = now] = await Promise.all(
      ['ASC', 'DESC'].map(async (order) => {
        const sql = `SELECT ${MS} AS ms FROM ${this.connection.table} ${where.isTimeAlone ? '' : 'FINAL'} WHERE ${where.sql()} ORDER BY started_at ${order} LIMIT 1 ${ONCE}`;
        return Number((await this.connection.select<{ ms: string }>(sql, where.parameters))[0]?.ms ?? now);
      }),
    );
    return bucketEdges(...spanOf(where, oldest, newest, now), timeZone);
  }

  private rowsAt(places: { id: string; ms: string }[]): Promise<(Stored & { id: string })[]> {
    const asked = new Parameters();
    const times = asked.add(
      'Array(Int64)',
      places.map(({ ms }) => Number(ms)),
    );
    const ids = asked.add(
      'Array(String)',
      places.map(({ id }) => id),
    );
    const sql = `SELECT id, instance, summary FROM ${this.connection.table}
      WHERE has(arrayMap(ms -> fromUnixTimestamp64Milli(ms, 'UTC'), ${times}), started_at) AND id IN ${ids} ORDER BY version`;
    return places.length ? this.connection.select(sql, asked) : Promise.resolve([]);
  }
}
