/** Web citations, between the shapes that point into the text and the neutral one that quotes it. */
import { asCount, asObject, asObjects, asString, type JsonObject } from '../support/json.js';
import type { Citation } from './model.js';

/** Chat Completions nests the fields that Responses has flat. */
export function readAnnotations(annotations: unknown, text = ''): Citation[] {
  if (!annotations) return [];
  return asObjects(annotations).flatMap((annotation) => {
    const { url, title, start_index, end_index } = asObject(annotation.url_citation ?? annotation);
    const span = text.slice(asCount(start_index) ?? 0, asCount(end_index) ?? 0);
    return typeof url === 'string' ? [{ url, title: asString(title), span }] : [];
  });
}

interface CitedPassage {
  start: number;
  end: number;
  citations: Citation[];
}

/** Citations come in reading order, so words that the text repeats are looked for after the passage before. */
export function citedPassages(text: string, citations: Citation[]): CitedPassage[] {
  const passages: CitedPassage[] = [];
  let from = 0;
  for (const citation of citations) {
    const { span = '' } = citation;
    const last = passages.at(-1);
    if (last && span === (last.citations[0]?.span ?? '')) {
      last.citations.push(citation);
      continue;
    }
    const ahead = text.indexOf(span, from);
    const start = ahead < 0 ? text.lastIndexOf(span, from) : ahead;
    if (span && start >= 0) {
      from = start + span.length;
      passages.push({ start, end: from, citations: [citation] });
    }
    // One that names no words of the text is put at its end.
    else passages.push({ start: text.length, end: text.length, citations: [citation] });
  }
  return passages;
}

export const writeUrlCitations = (text: string, cited: Citation[]): JsonObject[] =>
  citedPassages(text, cited).flatMap(({ start, end, citations }) =>
    citations.map(({ url, title }) => ({ url, title: title ?? url, start_index: start, end_index: end })),
  );
