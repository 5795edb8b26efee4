/** An experiment call by call. The text comes from the log, so it goes when its call does. */
import { readableText } from '../../formats/parts.js';
import type { Log } from '../../store/log.js';
import { groupBy } from '../../support/group-by.js';
import { comparable } from '../agreement.js';
import { opinionsOf } from './judge.js';
import { finalVerdict } from './report.js';
import type { Cell } from './setup.js';
import type { Experiment } from './stored.js';

export type Grid = ReturnType<typeof gridOf>;
export type PairView = ReturnType<typeof pairOf>;

const QUESTION_LETTERS = 20_000;
/** Each outweighs any number of the next, so that differences come first. */
const WEIGHTS: Record<Cell['result'], number> = {
  different: 1e6,
  cut_off: 1e3,
  error: 1e3,
  skipped: 1e3,
  uncompared: 1,
  same: 0,
};

export function gridOf(log: Log, { setup, cells }: Experiment, limit: number) {
  const byCall = groupBy(cells, (cell) => cell.call);
  const rows = setup.ids.map((id) => {
    const own: Cell[] = byCall.get(id) ?? [];
    return { id, own, weight: own.reduce((sum, { result }) => sum + WEIGHTS[result], 0) };
  });
  const damaged = new Set<string>();
  const summaryOf = (id = '') => log.summaryOf(id, (problem) => damaged.add(problem));
  const brief = (cell: Cell | undefined) => {
    if (!cell) return null;
    const replay = summaryOf(cell.replay_id);
    const preview = cell.note ?? (replay?.error?.message || replay?.preview.output);
    return { result: cell.result, verdict: finalVerdict(cell), preview };
  };
  const calls = rows
    .sort((a, b) => b.weight - a.weight)
    .slice(0, limit)
    .map(({ id, own }) => ({
      id,
      preview: summaryOf(id)?.preview ?? null,
      cells: setup.targets.map((_, target) => brief(own.find((cell) => cell.target === target))),
    }));
  return { total: rows.length, calls, ...(damaged.size > 0 && { damaged: [...damaged] }) };
}

export function pairOf(log: Log, cell: Cell) {
  const [original, replay] = [cell.call, cell.replay_id ?? ''].map((id) => log.row(id) && log.record(id));
  const asked = original && log.prompt(cell.call).turns.findLast(({ role }) => role === 'user');
  return {
    ...cell,
    question: asked?.parts.map(readableText).join('\n').slice(-QUESTION_LETTERS) ?? null,
    original_text: original ? comparable(original.parts) : null,
    replay_text: replay ? comparable(replay.parts, new Map(cell.tool_names)) : null,
    error: cell.note ?? replay?.error?.message ?? null,
    opinions: opinionsOf(log, cell, cell.judged?.ids ?? []),
  };
}
