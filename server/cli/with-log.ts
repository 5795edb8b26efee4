import { dataFolder } from '../config/load.js';
import { openExisting } from '../store/database.js';
import { Log } from '../store/log.js';

/** Opens the log for one command, whether or not a server is running. */
export async function withLog<Result>(
  options: { data?: string },
  work: (log: Log) => Result | Promise<Result>,
): Promise<Result> {
  const log = new Log(openExisting(dataFolder(options.data)));
  try {
    return await work(log);
  } finally {
    log.db.$client.close();
  }
}
