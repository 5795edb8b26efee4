import { type ClickHouseClient, ClickHouseLogLevel, createClient } from '@clickhouse/client';
import type { Team } from '../../config/schema.js';
import { describeError, UserError } from '../../support/errors.js';

/** Values that stand apart from the SQL that uses them. */
export class Parameters {
  readonly values: Record<string, unknown> = {};

  /** Returns what to write in the SQL. */
  add(type: string, value: unknown): string {
    const name = `p${Object.keys(this.values).length}`;
    this.values[name] = value;
    return `{${name}:${type}}`;
  }

  text(value: string): string {
    return this.add('String', value.toWellFormed());
  }
}

export class Connection {
  private readonly client: ClickHouseClient;
  /** What every instance reads and writes. */
  readonly table: string;
  /** Where the rows are kept. On a cluster each server has its own. */
  readonly storage: string;
  readonly onCluster: string;

  constructor(readonly team: Team) {
    const { clickhouse, database, user, password_env, cluster } = team;
    const password = password_env && process.env[password_env];
    const { origin, pathname } = new URL(clickhouse);
    this.client = createClient({
      url: origin,
      pathname,
      username: user,
      password,
      application: 'tapline',
      request_timeout: 60_000,
      log: { level: ClickHouseLogLevel.OFF },
    });
    this.table = `\`${database}\`.tapline_calls`;
    this.storage = cluster ? `${this.table}_local` : this.table;
    this.onCluster = cluster ? ` ON CLUSTER '${cluster}'` : '';
  }

  select<Row>(query: string, { values } = new Parameters()): Promise<Row[]> {
    return this.asking(async () =>
      (await this.client.query({ query, query_params: values, format: 'JSONEachRow' })).json<Row>(),
    );
  }

  async command(query: string, { values } = new Parameters()): Promise<void> {
    await this.asking(() =>
      this.client.command({ query, query_params: values, clickhouse_settings: { wait_end_of_query: 1 } }),
    );
  }

  /** Resolves only once the rows are in the table, on whichever shard they belong to. */
  async insert(values: object[]): Promise<void> {
    const clickhouse_settings = { insert_distributed_sync: 1, wait_for_async_insert: 1 } as const;
    await this.asking(() =>
      this.client.insert({ table: this.table, values, format: 'JSONEachRow', clickhouse_settings }),
    );
  }

  close(): Promise<void> {
    return this.client.close();
  }

  private async asking<Answer>(ask: () => Promise<Answer>): Promise<Answer> {
    const { password_env } = this.team;
    if (password_env && process.env[password_env] === undefined)
      throw new UserError(`team.password_env names ${password_env}, which is not set.`, 'team_unavailable', 503);
    try {
      return await ask();
    } catch (error) {
      const cause = describeError(error).slice(0, 300).replace(/\.$/, '');
      throw new UserError(`ClickHouse at ${new URL(this.team.clickhouse).origin}: ${cause}.`, 'team_unavailable', 503);
    }
  }
}
