import { loadConfig } from '../config/load.js';
import { teamCursor } from '../store/changes.js';
import { withGatewaySides } from '../store/delete-calls.js';
import { choosePruned, prune, unsentSeqs, usedBytes } from '../store/prune.js';
import { UserError } from '../support/errors.js';
import { formatBytes, plural } from '../support/units.js';
import { findServer, likeServer } from './running-server.js';
import { say } from './terminal.js';
import { withLog } from './with-log.js';

interface Options {
  data?: string;
  query: string;
  olderThan?: number;
  maxSize?: number;
  dryRun?: boolean;
}

export function pruneCalls({ query, olderThan, maxSize, dryRun, ...options }: Options): Promise<void> {
  if (!query && olderThan === undefined && maxSize === undefined)
    throw new UserError('Say what to delete: --older-than 30d, --max-size 2GB, or a query.');
  return withLog(options, async (log) => {
    const isByRule = (olderThan ?? maxSize) !== undefined;
    // The cursor outlives a team that was taken out of the config. Other logs are pruned whatever state the config is in.
    const keepUnsent =
      isByRule &&
      teamCursor(log.db) !== undefined &&
      Boolean(loadConfig(likeServer(options, await findServer(options))).team);
    const rule = { query, olderThanMs: olderThan, maxBytes: maxSize, keepUnsent };
    const before = formatBytes(usedBytes(log));
    const unsent = keepUnsent ? unsentSeqs(log).length : 0;
    if (unsent)
      say(
        `Keeping ${plural(unsent, 'call')} that the team has yet to be sent. A query alone, such as until:30d, deletes those too.`,
      );
    if (!dryRun)
      return console.log(
        `Deleted ${plural(await prune(log, rule), 'call')}. The log went from ${before} to ${formatBytes(usedBytes(log))}.`,
      );
    const seqs = withGatewaySides(log, choosePruned(log, rule));
    const [first, last] = [seqs[0], seqs.at(-1)].map((seq) => seq && log.summaryAt(seq)?.started_at);
    console.log(
      `Would delete ${plural(seqs.length, 'call')}${first ? `, from ${first} to ${last}` : ''}. The log takes ${before}.`,
    );
  });
}
