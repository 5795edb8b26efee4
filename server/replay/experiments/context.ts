import type { Credentials } from '../../proxy/credentials.js';
import type { Announcer } from '../../support/announcer.js';
import type { WorkerCalls } from '../../support/worker-calls.js';
import type { Prepared, Replayer } from '../replayer.js';
import type { ExperimentOperations } from './operations.js';
import type { Cell, Judge } from './setup.js';

type Reader = Pick<WorkerCalls<ExperimentOperations>, 'call'>;

export interface ExperimentContext {
  readonly replayer: Replayer;
  readonly credentials: Credentials;
  readonly recorder: { settle(): Promise<void> };
  readonly announcer: Announcer;
  readonly quick: Reader;
  readonly background: Reader;
}

export const prepareJudging = (
  { replayer, quick }: ExperimentContext,
  pair: Pick<Cell, 'call'>,
  judge: Judge,
  replayFirst = false,
): Promise<Prepared> =>
  replayer.prepareWith(judge.provider, (...host) => quick.call('planJudging', pair, judge, replayFirst, ...host));
