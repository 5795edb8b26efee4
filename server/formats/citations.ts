/** Web citations, between the shapes that point into the text and the neutral one that quotes it. */
import { asCount, asObject, asObjects, asString, type JsonObject } from '../support/json.js';
import type { Citation, TextPart } from './model.js';

/** Chat Completions nests the fields that Responses has flat. */
export function readAnnotations(annotations: unknown, text = ''): Citation[] {
  if (!annotations) return [];
  return asObjects(annotations).flatMap((annotation) => {
    const { url, title, start_index, end_index } = asObject(annotation.url_citation ?? annotation);
    const start = asCount(start_index);
    const span = text.slice(start ?? 0, asCount(end_index) ?? 0);
    return typeof url === 'string' ? [{ url, title: asString(title), span, start }] : [];
  });
}

interface CitedPassage {
  start: number;
  end: number;
  citations: Citation[];
}

type CitedText = Pick<TextPart, 'text' | 'citations'>;

/** Citations come in reading order, so words with no known place are looked for after the passage before. */
function findSpan(text: string, span: string, given: number | undefined, from: number): number {
  if (given !== undefined && text.startsWith(span, given)) return given;
  const ahead = text.indexOf(span, from);
  return ahead < 0 ? text.lastIndexOf(span, from) : ahead;
}

/** Where each part stands in a text that ends with them. */
function offsetsIn(text: string, parts: CitedText[]): number[] {
  let before = text.length;
  const backwards = parts.toReversed().map((part) => {
    before = text.lastIndexOf(part.text, before - part.text.length);
    return before;
  });
  return backwards.reverse();
}

/** Neighbours that cite the same words at the same place, so that those are looked for once. */
function byPassage(citations: Citation[] = []): [Citation, ...Citation[]][] {
  const groups: [Citation, ...Citation[]][] = [];
  for (const citation of citations) {
    const last = groups.at(-1);
    if (last && last[0].span === citation.span && last[0].start === citation.start) last.push(citation);
    else groups.push([citation]);
  }
  return groups;
}

/** The passages of a text that its parts cite. A citation that names no words of the text is put at its end. */
export function citedPassages(text: string, parts: CitedText[]): CitedPassage[] {
  if (!parts.some((part) => part.citations)) return [];
  let from = 0;
  return offsetsIn(text, parts).flatMap((offset, index) =>
    byPassage(parts[index]?.citations).map((citations) => {
      const [{ span = '', start: given }] = citations;
      const start = span ? findSpan(text, span, given === undefined ? given : offset + given, from) : -1;
      if (start < 0) return { start: text.length, end: text.length, citations };
      from = start + span.length;
      return { start, end: from, citations };
    }),
  );
}

export const writeUrlCitations = (text: string, parts: CitedText[]): JsonObject[] =>
  citedPassages(text, parts).flatMap(({ start, end, citations }) =>
    citations.map(({ url, title }) => ({ url, title: title ?? url, start_index: start, end_index: end })),
  );
