import { withGatewaySides } from '../store/delete-calls.js';
import { choosePruned, prune, usedBytes } from '../store/prune.js';
import { UserError } from '../support/errors.js';
import { formatBytes, plural } from '../support/units.js';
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
  const rule = { query, olderThanMs: olderThan, maxBytes: maxSize };
  return withLog(options, async (log) => {
    const before = formatBytes(usedBytes(log));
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
