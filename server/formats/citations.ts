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

/** Where a citation's words stand. One that names none is put at the end. */
export function placeOfSpan(text: string, { span }: Citation): [number, number] {
  const start = span ? text.indexOf(span) : -1;
  return span && start >= 0 ? [start, start + span.length] : [text.length, text.length];
}

export function writeUrlCitation(text: string, citation: Citation): JsonObject {
  const [start_index, end_index] = placeOfSpan(text, citation);
  return { url: citation.url, title: citation.title ?? citation.url, start_index, end_index };
}
