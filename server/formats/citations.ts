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

/** The passages of a text that its parts cite. A citation that names no words of the text is put at its end. */
export function citedPassages(text: string, parts: CitedText[]): CitedPassage[] {
  if (!parts.some((part) => part.citations)) return [];
  const passages: CitedPassage[] = [];
  let from = 0;
  for (const [index, offset] of offsetsIn(text, parts).entries()) {
    let last: CitedPassage | undefined;
    for (const citation of parts[index]?.citations ?? []) {
      const { span, start: given } = citation;
      const sibling = last?.citations[0];
      if (!last || span !== sibling?.span || given !== sibling?.start) {
        const found = span ? findSpan(text, span, given === undefined ? given : offset + given, from) : -1;
        if (span && found >= 0) from = found + span.length;
        last = { start: found < 0 ? text.length : found, end: found < 0 ? text.length : from, citations: [] };
        passages.push(last);
      }
      last.citations.push(citation);
    }
  }
  return passages;
}

export const writeUrlCitations = (text: string, parts: CitedText[]): JsonObject[] =>
  citedPassages(text, parts).flatMap(({ start, end, citations }) =>
    citations.map(({ url, title }) => ({ url, title: title ?? url, start_index: start, end_index: end })),
  );
