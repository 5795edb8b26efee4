/** Chooses the calls of an experiment. */
import { hash } from 'node:crypto';
import { SEQ_PER_MS } from '../../store/call-row.js';
import { reading } from '../../store/database.js';
import { matchingSeqs } from '../../store/list-calls.js';
import type { Log } from '../../store/log.js';
import { compileQuery } from '../../store/query/compile.js';
import { gatherTotals } from '../../store/stats/gather-stats.js';
import { UserError } from '../../support/errors.js';
import { groupBy } from '../../support/group-by.js';
import type { ExperimentRequest, Sample } from './setup.js';

const DAY_MS = 86_400_000;

interface Candidate {
  seq: number;
  id: string;
  conversation_id: string;
  outcome: string;
}

/** The same request gives the same calls, so an estimate holds for its run. */
export function chooseSample(log: Log, { q, sample, sample_by, as_of = Date.now() }: ExperimentRequest): Sample {
  // Calls that repeat others are left out unless the query asks for them, so that a second run does not replay the first.
  const wantsReplays = /^id=|\b(is:replay|is:playback|replay[:=]|id:)/.test(q);
  const query = `${q} is:chat -outcome:open${wantsReplays ? '' : ' -is:replay -is:playback'} until:${new Date(as_of + 1).toISOString()}`;
  const { from, to } = compileQuery(q, as_of);
  const seqs = matchingSeqs(log, query);
  const row = log.db.$client.prepare<[number], Candidate>(
    'select seq, id, conversation_id, outcome from calls where seq = ?',
  );
  const calls = reading(log.db, () => seqs.flatMap((seq) => row.get(seq) ?? []));
  if (!calls[0]) throw new UserError('No ended chat call matches, so there is nothing to replay.', 'not_found', 404);
  // A burst of ten minutes is not taken to go on all day.
  const days = Math.max(1, (Math.min(as_of, to / SEQ_PER_MS) - (from || calls[0].seq) / SEQ_PER_MS) / DAY_MS);
  const spend = gatherTotals(log, query).cost_usd;
  const chosen = sample === undefined ? calls : spread(calls, sample_by === 'conversation').slice(0, sample);
  return {
    ids: chosen.sort((a, b) => a.seq - b.seq).map(({ id }) => id),
    matching: calls.length,
    monthly_usd: spend ? (spend * 30) / days : null,
    days,
  };
}

/** Shuffled, with one from each conversation before a second from any. Calls with no answer to compare come last. */
function spread(calls: Candidate[], byConversation: boolean): Candidate[] {
  const shuffled = calls
    .map((call) => ({ call, lot: hash('sha1', call.id), turn: call.outcome === 'ok' ? 0 : calls.length }))
    .sort((a, b) => a.turn - b.turn || (a.lot < b.lot ? -1 : 1));
  if (byConversation)
    for (const group of groupBy(shuffled, ({ call }) => call.conversation_id).values())
      for (const [place, entry] of group.entries()) entry.turn += place;
  return shuffled.sort((a, b) => a.turn - b.turn).map(({ call }) => call);
}
