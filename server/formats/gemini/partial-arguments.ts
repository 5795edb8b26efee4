import type { JsonObject } from '../../support/json.js';
import { asText } from '../../support/json.js';

const STEP = /\.([^.[]+)|\[(\d+)\]|\[['"](.*?)['"]\]/g;
const MAX_STEPS = 64;

/** Vertex can stream a call's arguments as values at JSON paths, with strings in several pieces. */
export function applyPartialArgument(args: JsonObject, piece: JsonObject): void {
  const steps = [...asText(piece.jsonPath).matchAll(STEP)].map(
    ([, name, index, quoted]) => name ?? quoted ?? Number(index),
  );
  if (steps.length > MAX_STEPS) return;
  let holder = args as Record<string | number, unknown>;
  for (const [depth, step] of steps.entries()) {
    if (Array.isArray(holder) && !(typeof step === 'number' && step <= holder.length)) return;
    const current = holder[step];
    if (depth === steps.length - 1) {
      holder[step] =
        typeof piece.stringValue === 'string'
          ? asText(current) + piece.stringValue
          : (piece.numberValue ?? piece.boolValue ?? null);
      return;
    }
    // No prototypes: the path is the model's, and may name `__proto__`.
    if (typeof current !== 'object' || current === null)
      holder[step] = typeof steps[depth + 1] === 'number' ? [] : Object.create(null);
    holder = holder[step] as JsonObject;
  }
}
