/** Sends the log's calls to the team's table. A row that is sent twice replaces itself, so a kill at any point doubles nothing. */
import { hash, randomInt } from 'node:crypto';
import { hostname } from 'node:os';
import type { Summary } from '../../record/types.js';
import { wholeRecord } from '../../record/whole-record.js';
import { TEAM_CURSOR } from '../../store/changes.js';
import { readCounter, writeCounter } from '../../store/counters.js';
import { unlessDamaged } from '../../store/damage.js';
import { writing } from '../../store/database.js';
import type { Log } from '../../store/log.js';
import { Cursor } from '../cursor.js';
import { type Connection, Parameters } from './connection.js';
import { type Content, toRow } from './row.js';
import { weekOf } from './table.js';

const [MOST_ROWS, MOST_DELETED] = [2000, 500];
const MOST_BYTES = 8 * 1024 * 1024;
/** ClickHouse refuses an insert that touches over a hundred partitions. */
const MOST_WEEKS = 50;
/** Past this, how many calls wait is judged from revisions. */
const MOST_COUNTED = 10_000;
const [VERSION, TABLE, LOG] = ['team_version', 'team_table', 'team_log'];

export interface Lag {
  /** Calls, changes and deletions that ClickHouse does not have yet. */
  behind: number;
  /** When the next call to be sent was made. */
  waiting_since: string | null;
}

export class TeamSender {
  private readonly cursor: Cursor;
  private readonly instance: string;
  private readonly logId: number;

  constructor(
    private readonly log: Log,
    private readonly connection: Connection,
  ) {
    const { clickhouse, database, content, name = hostname() } = connection.team;
    this.instance = name;
    // Another table, or other rows for the same calls, means starting from the first call.
    const own = TEAM_CURSOR + hash('sha1', JSON.stringify([clickhouse, database, content, name])).slice(0, 12);
    this.cursor = new Cursor(log.db, own);
    this.logId = writing(log.db, () => {
      log.db.$client.prepare(`delete from counters where name glob '${TEAM_CURSOR}*' and name != ?`).run(own);
      this.cursor.advance(this.cursor.position);
      const id = readCounter(log.db, LOG) ?? randomInt(1, 2 ** 48);
      writeCounter(log.db, LOG, id);
      return id;
    });
  }

  get lag(): Lag {
    const count = (sql: string) => this.log.db.$client.prepare<[], number>(sql).pluck().get() ?? 0;
    const next = this.cursor.next(MOST_COUNTED);
    const calls =
      next.length < MOST_COUNTED ? next.length : count('select max(revision) from exchanges') - this.cursor.position;
    return {
      behind: calls + count('select count(*) from changes'),
      waiting_since: (next[0] && this.log.summaryAt(next[0].seq)?.started_at) ?? null,
    };
  }

  /** Says whether there may be more to send at once. A `table` that has been made anew is sent everything. */
  async sendNext(table = 0): Promise<boolean> {
    if (readCounter(this.log.db, TABLE) !== table) {
      this.cursor.advance(0);
      writeCounter(this.log.db, TABLE, table);
    }
    const hadChanges = await this.sendChanges();
    const ended = this.cursor.next(MOST_ROWS);
    const count = await this.insert(ended.map(({ seq }) => seq));
    const last = ended[count - 1];
    if (last) this.cursor.advance(last.revision);
    // Otherwise calls gather for a moment, since ClickHouse likes few and large inserts.
    return hadChanges || count < ended.length || count === MOST_ROWS;
  }

  private async sendChanges(): Promise<boolean> {
    const { log, connection } = this;
    const changes = log.db.$client
      .prepare<[], { number: number; id: string; deleted: number; seq: number | null }>(
        `select number, id, deleted, (select seq from calls where calls.id = changes.id and outcome != 'open') as seq
         from changes order by number limit ${MOST_DELETED}`,
      )
      .all();
    const done = changes.slice(0, await this.insert(changes.map(({ seq }) => seq)));
    // One that has been imported again since is not deleted.
    const gone = done.flatMap(({ id, deleted, seq }) => (deleted && seq === null ? [id] : []));
    const asked = new Parameters();
    // DELETE FROM would only hide the rows, and leave their text on the disk.
    if (gone.length)
      await connection.command(
        `ALTER TABLE ${connection.storage}${connection.onCluster} DELETE WHERE id IN ${asked.add('Array(String)', gone)} AND ${this.isOwn(asked)} SETTINGS mutations_sync = 1`,
        asked,
      );
    const last = done.at(-1);
    if (last) log.db.$client.prepare('delete from changes where number <= ?').run(last.number);
    return last !== undefined;
  }

  /** Sends as many as make one insert, from the first, and returns how many that was. A call that is gone or unreadable is passed over. */
  private async insert(seqs: (number | null)[]): Promise<number> {
    const { log, connection } = this;
    if (!seqs.length) return 0;
    // Later than any before it, even if the clock has been set back.
    const version = Math.max(Date.now(), (readCounter(log.db, VERSION) ?? 0) + 1);
    writeCounter(log.db, VERSION, version);
    const rows = new Map<Summary, object>();
    const weeks = new Set<number>();
    let [count, bytes] = [0, 0];
    for (const seq of seqs) {
      if (bytes > MOST_BYTES || weeks.size === MOST_WEEKS) break;
      count++;
      const summary = seq === null ? undefined : log.summaryAt(seq);
      if (!summary || seq === null) continue;
      const content = connection.team.content ? this.contentAt(seq) : undefined;
      rows.set(summary, { ...toRow(summary, this.instance, version, content), _log: this.logId });
      weeks.add(weekOf(Date.parse(summary.started_at)));
      bytes += content ? content.record.request.body.length + content.record.response.body.length : 0;
    }
    const taken = rows.size ? await this.heldByOthers([...rows.keys()]) : [];
    const own = [...rows].flatMap(([{ id }, row]) => (taken.includes(id) ? [] : [row]));
    if (own.length) await connection.insert(own);
    return count;
  }

  /** An instance may be renamed, or its calls moved to a new log. */
  private isOwn(asked: Parameters): string {
    return `(_log = ${this.logId} OR instance = ${asked.text(this.instance)})`;
  }

  /** A call that was imported from a teammate stays theirs. Times are asked for, since so many ids would not fit in a URL. */
  private async heldByOthers(calls: Summary[]): Promise<string[]> {
    const asked = new Parameters();
    const times = calls.map(({ started_at }) => Date.parse(started_at));
    const found = await this.connection.select<{ id: string }>(
      `SELECT id FROM ${this.connection.table} WHERE toUnixTimestamp64Milli(started_at) IN (${times}) AND NOT ${this.isOwn(asked)}
       AND started_at BETWEEN fromUnixTimestamp64Milli(${Math.min(...times)}) AND fromUnixTimestamp64Milli(${Math.max(...times)})`,
      asked,
    );
    return found.map(({ id }) => id);
  }

  private contentAt(seq: number): Content | undefined {
    const call = unlessDamaged(() => this.log.findAt(seq));
    if (!call) return undefined;
    const { input, output } = this.log.indexer.read(seq);
    return { record: wholeRecord(call.summary, call), text: `${input}\n${output}\n${call.summary.note ?? ''}` };
  }
}
