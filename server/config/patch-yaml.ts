/** Changes a YAML document in place, so that its comments and its spellings of keys stay. */
import {
  type Document,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isScalar,
  isSeq,
  type Pair,
  YAMLMap,
  YAMLSeq,
} from 'yaml';
import { UserError } from '../support/errors.js';
import { isObject, lookUp } from '../support/json.js';

export type Path = (string | number)[];

/** The mappings whose keys the user chooses. In any other, `-` and `_` are the same too. */
const EXACT = /^(prices|gateway\.(aliases|channels))$|\.(tools|image|second|character|page|search_unit)$/;
const ANY_CASE = /^providers$|\.headers$/;
/** These are written a line for each item, and what is in them on one line. */
const SECTION = /^(|providers|prices|gateway|gateway\.(aliases|channels))$/;
/** These entries may be written as the value of their main key alone. */
const MAIN_KEYS = { 'providers.*': 'url', 'gateway.aliases.*': 'routes' };

function spelling(key: unknown, within: string): string {
  const name = String(isScalar(key) ? key.value : key);
  if (EXACT.test(within)) return name;
  const lower = name.trim().toLowerCase();
  return ANY_CASE.test(within) ? lower : lower.replaceAll('-', '_');
}

/** The path with the user's names masked, so that a provider called "image" is not taken for a rate. */
const placeOf = (path: Path) => path.map((key, at) => (at === (path[0] === 'gateway' ? 2 : 1) ? '*' : key)).join('.');

const joined = (...comments: (string | null | undefined)[]) => comments.filter(Boolean).join('\n') || undefined;

/** The comment above an item may be about its neighbours, so it stays. */
function removeItem(holder: YAMLMap | YAMLSeq, index: number): void {
  const [gone, next] = holder.items.slice(index, index + 2).map((item) => (isMap(holder) ? (item as Pair).key : item));
  const above = isNode(gone) ? gone.commentBefore : undefined;
  if (isNode(next)) next.commentBefore = joined(above, next.commentBefore);
  else holder.comment = joined(above, holder.comment);
  holder.items.splice(index, 1);
}

/**
 * Applies a JSON merge patch at `path`: objects merge, `null` removes, and all else replaces.
 * With `whole`, an object replaces too. What is left empty is removed.
 */
export function patchYaml(document: Document, path: Path, patch: unknown, whole = false): void {
  /** What is to stand in the place of `node`, or undefined for nothing. */
  function patched(node: unknown, at: Path, change: unknown): unknown {
    if (isAlias(node) || (isNode(node) && node.anchor))
      throw new UserError(`${at.join('.')} is shared through a YAML anchor. Change it in the file.`);
    const step = path[at.length];
    if (step === undefined && change === null) return undefined;
    if (step === undefined && (whole || !isObject(change))) return replaced(node, change);
    const steps: [string | number, unknown][] =
      step === undefined ? Object.entries(change as object) : [[step, change]];
    const mainKey = isMap(node) ? undefined : lookUp(MAIN_KEYS, placeOf(at));
    if (mainKey && steps.length === 1 && steps[0]?.[0] === mainKey) return patched(node, [...at, mainKey], steps[0][1]);

    const isBare = mainKey && (isSeq(node) || (isScalar(node) && node.value !== null));
    const holder =
      !isBare && (isMap(node) || isSeq(node)) ? node : typeof step === 'number' ? new YAMLSeq() : new YAMLMap();
    if (isBare) holder.add(document.createPair(mainKey, node));
    else if (holder !== node && isNode(node)) holder.commentBefore = joined(node.commentBefore, node.comment);
    if (!holder.items.length) holder.flow = !holder.commentBefore && !isSeq(holder) && !SECTION.test(placeOf(at));
    for (const [key, value] of steps) patchItem(holder, at, key, value);
    if (holder.items.length) return holder;
    // An emptied section stays for the sake of its comments.
    return !at.length || (SECTION.test(placeOf(at)) && (holder.comment || holder.commentBefore)) ? holder : undefined;
  }

  function patchItem(holder: YAMLMap | YAMLSeq, at: Path, key: string | number, change: unknown): void {
    const within = placeOf(at);
    // Of two spellings of one key, the last is the one in force.
    const index = isMap(holder)
      ? holder.items.findLastIndex((item) => spelling(item.key, within) === spelling(key, within))
      : Number(key);
    const pair = isMap(holder) ? holder.items[index] : undefined;
    const next = patched(isMap(holder) ? pair?.value : holder.items[index], [...at, key], change);
    if (next === undefined) {
      if (holder.items[index]) removeItem(holder, index);
    } else if (pair) pair.value = next;
    else if (isMap(holder)) holder.items.push(document.createPair(key, next));
    else holder.items[index] = next;
  }

  function replaced(node: unknown, value: unknown): unknown {
    if (isScalar(node) && typeof node.value === 'string' && typeof value === 'string')
      return Object.assign(node, { value });
    if (isSeq(node) && Array.isArray(value)) {
      const old = node.items;
      node.items = value.map(
        (one) => old.find((item) => isScalar(item) && item.value === one) ?? document.createNode(one),
      );
      return node;
    }
    const made = document.createNode(value, { flow: true });
    const { comment, commentBefore } = isScalar(node) || isCollection(node) ? node : made;
    return Object.assign(made, { comment, commentBefore });
  }

  document.contents = patched(document.contents, [], patch) as Document['contents'];
}
