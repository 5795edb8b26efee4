/** What experiments need of the log. These run on a reader thread. */
import type { Provider } from '../../catalog/providers.js';
import { writing } from '../../store/database.js';
import { UserError } from '../../support/errors.js';
import type { Planning } from '../plan.js';
import { compare, type Pair } from './compare.js';
import { gridOf, pairOf } from './grid.js';
import { opinionsOf, planJudging, verdictOf } from './judge.js';
import { reportOn } from './report.js';
import { chooseSample } from './sample.js';
import type { Cell, ExperimentRequest, Judge, Setup, Verdict } from './setup.js';
import { StoredExperiments } from './stored.js';

const MOST_LISTED = 100;

export type ExperimentOperations = ReturnType<typeof experimentOperations>;

export function experimentOperations(planning: () => Planning) {
  const log = () => planning().log;
  const stored = () => new StoredExperiments(log().db);

  function cellAt(id: string, call: string, target: number): Cell {
    const cell = stored().cell(id, call, target);
    if (!cell) throw new UserError('The experiment has no result for this call and target.', 'not_found', 404);
    return cell;
  }

  return {
    chooseSample: (wanted: ExperimentRequest) => chooseSample(log(), wanted),
    addExperiment: (id: string, setup: Setup, maxCost?: number) => stored().add(id, setup, maxCost),
    claimExperiment: (id: string, maxCost?: number) => stored().claim(id, maxCost),
    releaseExperiment: (id: string, capped?: boolean) => stored().release(id, capped),
    deleteExperiment: (id: string) => stored().delete(id),
    saveCell: (id: string, addedUsd: number, cell?: Cell) => stored().save(id, addedUsd, cell),
    compare: (pair: Pair) => compare(planning(), pair),
    planJudging: (pair: Pick<Cell, 'call'>, judge: Judge, replayFirst: boolean, provider: Provider, project?: string) =>
      planJudging(planning(), pair, judge, replayFirst, provider, project),
    verdict: (cell: Cell, ids: string[]) => verdictOf(opinionsOf(log(), cell, ids)),
    experiment: (id: string) => reportOn(stored().get(id)),
    experiments: () =>
      stored()
        .ids(MOST_LISTED)
        .map((id) => reportOn(stored().get(id))),
    grid: (id: string, limit: number) => gridOf(log(), stored().get(id), limit),
    pair: (id: string, call: string, target: number) => pairOf(log(), cellAt(id, call, target)),
    overrule: (id: string, call: string, target: number, verdict?: Verdict) =>
      writing(log().db, () => {
        const cell = cellAt(id, call, target);
        if (cell.result !== 'different') throw new UserError('Only replies that differ take a verdict.');
        stored().put(id, { ...cell, overruled: verdict });
      }),
  };
}
