/** Scripts written without spaces, and emoji. Each such character is indexed as a word, so a phrase of any length is found. */
const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{So}ー]/gu;
/** Base64 and the like, which would only swell the index. */
const OVERLONG = /\b\w{100,}/g;

/** Far quicker than the pattern: text with a space in every 50 characters has no such word. */
function mayHoldOverlong(text: string): boolean {
  for (let at = 0; at + 50 <= text.length; at += 50) {
    const space = text.indexOf(' ', at);
    if (space < 0 || space >= at + 50) return true;
  }
  return false;
}

export function toIndexWords(text: string): string {
  const short = mayHoldOverlong(text) ? text.replace(OVERLONG, (word) => word.slice(0, 100)) : text;
  if (Buffer.byteLength(short) === short.length) return short;
  return short
    .toWellFormed()
    .normalize('NFKC')
    .replace(/\p{Variation_Selector}/gu, '')
    .replace(UNSPACED, ' $& ');
}

export const hasWords = (text: string): boolean => /[\p{L}\p{N}\p{So}]/u.test(text);

/** An FTS5 phrase in which nothing that the user typed is syntax. Unless `exact`, a last word of three letters or more may go on. */
export function toMatchPhrase(text: string, exact: boolean): string {
  const words = toIndexWords(text).replace(/["\0]/g, ' ');
  return `"${words}"${!exact && /[\p{L}\p{N}]{3}$/u.test(words) ? '*' : ''}`;
}
