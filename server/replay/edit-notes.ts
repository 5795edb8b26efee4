/** Lists the user's edits among a replay's changes. */
import type { Changes } from '../translate/changes.js';

const CONTEXT = 20;
const SHOWN_WHOLE = 60;

/** Only the start of a value is kept, so long texts are cut to where they part. */
function whereTheyPart(from: string, to: string): string[] {
  let same = 0;
  while (same < from.length && from[same] === to[same]) same++;
  if (same < SHOWN_WHOLE) return [from, to];
  // A cut at a space leaves a secret whole, and so still known when the change is masked.
  const start = from.slice(0, same - CONTEXT).search(/[\s",]\S{0,200}$/) + 1;
  return [from, to].map((text) => (start ? `…${text.slice(start)}` : text));
}

/** `undefined` stands for what is not there. */
export function noteEdit(changes: Changes, field: string, from: unknown, to: unknown, reason?: string): void {
  const [before, after] = [from, to].map((value) => (typeof value === 'string' ? value : JSON.stringify(value)));
  if (before === after) return;
  const [kind, verb] =
    before === undefined
      ? (['added', 'added'] as const)
      : after === undefined
        ? (['dropped', 'removed'] as const)
        : (['mapped', 'edited'] as const);
  const cut = before && after && before.length > SHOWN_WHOLE ? whereTheyPart(before, after) : [from, to];
  changes.listAlone({ kind, field, from: cut[0], to: cut[1], reason: reason ?? `You ${verb} it.` });
}
