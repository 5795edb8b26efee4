/** The thread that talks to ClickHouse. It alone loads the client, and only when the config has a team. */
import { workerData } from 'node:worker_threads';
import type { Team } from '../../config/schema.js';
import { isReplaced, openDatabase } from '../../store/database.js';
import type { PageRequest } from '../../store/list-calls.js';
import { Log } from '../../store/log.js';
import { serveCalls } from '../../support/worker-calls.js';
import { Connection } from './connection.js';
import { TeamReader } from './reader.js';
import { TeamSender } from './sender.js';
import { prepareTable, tableIdentity } from './table.js';

const { folder, team } = workerData as { folder: string; team: Team };
let connection: Connection | undefined;
let local: { log: Log; sender: TeamSender } | undefined;
let prepared: Promise<number> | undefined;

function connect(): Connection {
  connection ??= new Connection(team);
  return connection;
}

function sender(): TeamSender {
  if (local && isReplaced(local.log.db)) local = void local.log.db.$client.close();
  if (!local) {
    const log = new Log(openDatabase(folder));
    local = { log, sender: new TeamSender(log, connect()) };
  }
  return local.sender;
}

/** After a failure the table is looked at afresh, in case it is that which has gone. */
async function withTable<Result>(work: (table: number) => Promise<Result>): Promise<Result> {
  try {
    prepared ??= prepareTable(connect()).then(() => tableIdentity(connect()));
    return await work(await prepared);
  } catch (error) {
    prepared = undefined;
    throw error;
  }
}

const read = (ask: (reader: TeamReader) => Promise<unknown>): Promise<Uint8Array> =>
  withTable(async () => Buffer.from(JSON.stringify(await ask(new TeamReader(connect())))));

const operations = {
  lag: () => sender().lag,
  sendNext: () => withTable((table) => sender().sendNext(table)),
  list: (query: string, page: PageRequest) => read((reader) => reader.list(query, page)),
  record: (id: string) => read((reader) => reader.record(id)),
  totals: (query: string) => read((reader) => reader.totals(query)),
  stats: (query: string, timeZone?: string) => read((reader) => reader.stats(query, timeZone)),
  spend: (query: string, by: string, timeZone?: string) => read((reader) => reader.spend(query, by, timeZone)),
};

export type TeamOperations = typeof operations;
serveCalls(operations);
