import { type ConfigSource, loadConfig } from '../config/load.js';
import type { TeamReader } from '../team/clickhouse/reader.js';
import { noTeam } from '../team/team-link.js';
import { findServer, likeServer } from './running-server.js';

/** Asks the team's table for one command, whether or not a server is running. */
export async function withTeam<Result>(
  options: ConfigSource,
  work: (reader: TeamReader) => Promise<Result>,
): Promise<Result> {
  const { team } = loadConfig(likeServer(options, await findServer(options)));
  if (!team) throw noTeam();
  const [{ Connection }, { TeamReader }, { prepareTable, tableIdentity }] = await Promise.all([
    import('../team/clickhouse/connection.js'),
    import('../team/clickhouse/reader.js'),
    import('../team/clickhouse/table.js'),
  ]);
  const connection = new Connection(team);
  try {
    await prepareTable(connection);
    await tableIdentity(connection);
    return await work(new TeamReader(connection));
  } finally {
    await connection.close();
  }
}
