/** Whether a name fits a pattern in which `*` stands for any text. Letter case is ignored. */
export function matchesGlob(pattern: string, name: string): boolean {
  const [first = '', ...rest] = pattern.toLowerCase().split('*');
  const text = name.toLowerCase();
  const last = rest.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const piece of rest) {
    at = text.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

/** The entry for `provider/model` or for `model` alone. The most specific pattern wins. */
export function entryForModel<T>(entries: Record<string, T>, provider: string, model: string): T | undefined {
  const literalLength = (pattern: string) => pattern.replaceAll('*', '').length;
  return Object.entries(entries)
    .filter(([pattern]) => matchesGlob(pattern, `${provider}/${model}`) || matchesGlob(pattern, model))
    .sort(([a], [b]) => literalLength(b) - literalLength(a))[0]?.[1];
}
