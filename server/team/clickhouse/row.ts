/** A call as a row of the team's table. */
import type { CallRecord, Summary } from '../../record/types.js';
import { FLAGS, toCallRow } from '../../store/call-row.js';
import { toIndexWords } from '../../store/search-words.js';

/** Query parameters that say how a call was made, and cannot hold what was said. */
const HARMLESS_PARAMETER = /^(alt|beta|api-version)=[\w.-]{1,30}$/;
const CODE = /^[\w.:-]{1,60}$/;

export const traitOf = (flag: string): string => flag.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** Words as the local index reads them, each after a space, so that a search for text is a search for a substring. */
export function spacedWords(text: string): string {
  const folded = toIndexWords(text)
    .toLowerCase()
    .replaceAll('ς', 'σ')
    .normalize('NFD')
    .replace(/(?<=\p{sc=Latin})\p{Mn}+/gu, '');
  return ` ${(folded.match(/[\p{L}\p{N}\p{M}\p{Co}\p{So}]+/gu) ?? []).join(' ')}`;
}

/** Without anything that a person or a model wrote. A translation's changes quote the request. */
export function withoutContent(summary: Summary): Summary {
  const { error, replay, gateway, finish_reason, reasoning_config: reasoning } = summary;
  const [route = '', query = ''] = summary.path.split(/\?(.*)/s);
  const kept = query.split('&').filter((pair) => HARMLESS_PARAMETER.test(pair));
  return {
    ...summary,
    path: kept.length ? `${route}?${kept.join('&')}` : route,
    preview: { input: '', output: '' },
    note: null,
    error: error && { type: CODE.test(error.type) ? error.type : 'error', message: '' },
    finish_reason: finish_reason === null || CODE.test(finish_reason) ? finish_reason : 'other',
    reasoning_config: reasoning?.effort && !CODE.test(reasoning.effort) ? { ...reasoning, effort: 'other' } : reasoning,
    replay: replay && { ...replay, changes: [] },
    gateway: gateway?.changes ? { ...gateway, changes: [] } : gateway,
  };
}

export interface Content {
  record: CallRecord;
  text: string;
}

const AS_LOCALLY =
  'id provider format path model outcome finish effort user session run key_id conversation_id parent_id miss'.split(
    ' ',
  ) as (keyof ReturnType<typeof toCallRow>)[];

const wellFormed = (_: string, value: unknown) => (typeof value === 'string' ? value.toWellFormed() : value);

export function toRow(whole: Summary, instance: string, version: number, content?: Content): object {
  const summary = content ? whole : withoutContent(whole);
  const call = toCallRow(summary, 0, 0);
  const flags = Object.entries(FLAGS).flatMap(([name, bit]) => (call.flags & bit ? [traitOf(name)] : []));
  const row = {
    ...Object.fromEntries(AS_LOCALLY.map((column) => [column, call[column]])),
    instance,
    version,
    started_at: summary.started_at.replace('T', ' ').slice(0, -1),
    requested_model: summary.requested_model,
    status: call.status === null ? null : Math.min(Math.round(call.status), 999),
    tools: summary.tools_called,
    properties: summary.labels.properties,
    traits: [...flags, whole.starred && 'starred', whole.note && 'note', content && 'content'].filter(Boolean),
    cost_usd: call.cost,
    reasoning_cost_usd: call.reasoning_cost,
    cache_saving_usd: call.saving,
    lost_usd: call.lost,
    input_tokens: call.input,
    cache_read_tokens: call.cache_read,
    cache_write_tokens: call.cache_write,
    output_tokens: call.output,
    reasoning_tokens: call.reasoning,
    first_token_ms: call.first_token_ms,
    duration_ms: call.total_ms,
    parser_version: summary.parser_version,
    summary: JSON.stringify(summary),
    words: content ? `${spacedWords(content.text)} ` : '',
    record: content ? JSON.stringify(content.record) : '',
  };
  // ClickHouse refuses half of a surrogate pair, and one such row would hold back all that follow.
  return JSON.parse(JSON.stringify(row, wellFormed));
}
