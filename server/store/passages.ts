/** Cuts long text where its own content says, so that the same words give the same passages at any offset. */
import { GEAR } from './chunker.js';

const LEAST = 768;
const MOST = 8192;
const BITS = 10;
/** A passage also holds this many words of the next, so that a phrase of no more is whole in some passage. */
export const OVERLAP_WORDS = 16;

const IN_WORD = /[\p{L}\p{N}\p{M}]/u;
/** Letters with no space, as in Chinese, count as a word this often. A run of ASCII is always one. */
const LONGEST_WORD = 200;
const OVERLAP = new RegExp(
  `(?:[^\\p{L}\\p{N}]{0,${MOST}}[\\p{L}\\p{N}][\\p{L}\\p{N}\\p{M}]{0,${LONGEST_WORD}}\\w{0,${MOST}}){0,${OVERLAP_WORDS}}`,
  'uy',
);

export interface Passage {
  /** With its overlap. */
  text: string;
  /** Where the next one starts, from this one's start. */
  step: number;
}

/** Undefined when the text runs out first. */
export function passageAt(text: string, start: number): Passage | undefined {
  const limit = Math.min(text.length, start + MOST);
  let cut = start + LEAST - 32;
  for (let rolling = 0; cut < limit; cut++) {
    rolling = ((rolling << 1) + (GEAR[text.charCodeAt(cut) & 255] as number)) | 0;
    if (rolling >>> (32 - BITS) === 0 && cut >= start + LEAST) break;
  }
  const latest = cut + LONGEST_WORD;
  while (cut < latest && (IN_WORD.test(text.charAt(cut)) || /[\ud800-\udfff]/.test(text.charAt(cut)))) cut++;
  while (cut < latest + MOST && cut >= latest && /\w/.test(text.charAt(cut))) cut++;
  OVERLAP.lastIndex = cut;
  const end = cut + (OVERLAP.exec(text)?.[0].length ?? 0);
  return end < text.length ? { text: text.slice(start, end + 1), step: cut - start } : undefined;
}

/** What is left before a question, which its own words then overlap. Undefined if too little would be shared. */
export function closingPassage(text: string): Passage | undefined {
  const step = text.length > LEAST / 2 ? [...text.matchAll(/(?<!\S)\S*?[\p{L}\p{N}]/gu)].at(-OVERLAP_WORDS)?.index : 0;
  return step ? { text, step } : undefined;
}
