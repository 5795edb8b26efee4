/** Decides, part by part, what the target can be sent. */

import type { Part, ReasoningPart, Role, ToolCallPart } from '../formats/model.js';
import { parseArguments } from '../formats/parts.js';
import { asString, asText, isObject, parseJson } from '../support/json.js';
import { blockText } from './block-text.js';
import { fitMedia } from './fit-media.js';
import { cannotTranslate, type Job } from './job.js';

export const placeOf = (part: Part | undefined): string => part?.at ?? 'messages';

const isOwn = (job: Job, part: { origin?: string }) => (part.origin ?? job.source.vendor) === job.target.can.vendor;

const sealedFor = (job: Job, part: { origin?: string }, what: string) =>
  isOwn(job, part)
    ? `The ${job.format} format has no place for ${what}.`
    : `Only ${part.origin ?? job.source.vendor} can read ${what} that it made.`;

export function fitParts(job: Job, parts: Part[], role: Role): Part[] {
  return parts.flatMap((part) => fitPart(job, part, role)).flatMap((part) => fitSignature(job, part));
}

const isRefusedAsEmpty = ({ format }: Job, part: Part) =>
  part.type === 'text' && !part.text.trim() && (format === 'anthropic' || format === 'bedrock-converse');

function fitPart(job: Job, part: Part, role: Role): Part[] {
  const { changes, target } = job;
  const at = placeOf(part);
  if (job.own && part.type !== 'reasoning' && part.type !== 'opaque' && !isRefusedAsEmpty(job, part)) return [part];
  switch (part.type) {
    case 'text':
      if (part.text.trim() || part.signature) return [part];
      changes.dropped(at, part.text, 'Providers refuse empty text.');
      return [];
    case 'media':
      if (role !== 'assistant' || job.format === 'gemini') return fitMedia(job, part, at);
      changes.dropped(at, part.name ?? part.url ?? part.media_type, `${target.model} takes no media in its own turns.`);
      return [];
    case 'reasoning':
      return fitReasoningPart(job, part);
    case 'tool_call':
      return [fitCall(job, part)];
    case 'tool_result': {
      const content = fitParts(
        job,
        part.content
          .filter((inner) => inner.type !== 'text' || inner.text.trim())
          .map((inner) => ({ ...inner, at, cache: undefined })),
        'user',
      );
      // Claude and Converse refuse a failure that says nothing.
      if (part.is_error && !content.length) content.push({ type: 'text', text: 'The tool failed.' });
      if (part.is_error && !job.rules.errorResults)
        changes.dropped(
          `${at}.is_error`,
          true,
          `${target.model} has no mark for a failed tool; only the result's text tells it.`,
        );
      return [
        {
          ...part,
          content,
          native: job.native ? part.native : undefined,
          is_error: job.rules.errorResults && part.is_error,
        },
      ];
    }
    case 'opaque': {
      if (job.native && !part.origin) return [part];
      const summary = part.kind === 'compaction' && asString(part.value.content);
      if (part.kind === 'compaction' && part.value.encrypted_content && !summary) {
        throw cannotTranslate(
          `The history at ${at} was compacted into a block that only ${job.source.vendor} can read. Use a call from before the compaction, or a model of that vendor.`,
        );
      }
      const text = summary || blockText(part.kind, part.value);
      const why = `Only the source's provider understands ${part.kind} blocks`;
      if (text) changes.mapped(at, part.kind, 'text', `${why}, so what can be read in it is sent as text.`);
      else changes.dropped(at, part.kind, `${why}.`);
      return text ? [{ type: 'text', text, at, cache: part.cache }] : [];
    }
  }
}

function fitCall(job: Job, call: ToolCallPart): ToolCallPart {
  if (call.native && job.native) return call;
  const isFreeText = /^custom/.test(asText(call.native?.type));
  const given = isFreeText ? JSON.stringify({ input: call.arguments }) : call.arguments;
  const fitted = { ...call, native: undefined, arguments: given.trim() ? given : '{}' };
  if (isObject(parseJson(fitted.arguments))) return fitted;
  const value = parseArguments(fitted.arguments);
  if (isObject(value)) return { ...fitted, arguments: '{}' };
  if (job.native && !job.rules.objectArguments) return fitted;
  job.changes.mapped(
    `${placeOf(call)}.arguments`,
    call.arguments,
    '{"input": …}',
    'Arguments must be a JSON object, so these were wrapped in one.',
  );
  return { ...fitted, arguments: JSON.stringify({ input: value }) };
}

function fitReasoningPart(job: Job, part: ReasoningPart): Part[] {
  const { rules, changes, format, target } = job;
  const sealed = Boolean(part.signature || part.encrypted);
  const own = isOwn(job, part);
  // The host has taken this before.
  if (
    own &&
    job.own &&
    (format === 'cohere' || format === 'ollama' || (format === 'openai-chat' && target.can.vendor !== 'openai'))
  )
    return [part];
  if (own && rules.signed) {
    const stamped = { ...part, origin: target.can.vendor };
    if (format === 'gemini') return [{ ...stamped, signature: part.signature ?? part.encrypted, encrypted: undefined }];
    // An item's summaries come before the part that holds its encrypted content.
    if (sealed || (format === 'openai-responses' && part.id)) return [stamped];
  }
  if (rules.plainReasoning && part.text && !part.summary && (!sealed || own))
    return [{ type: 'reasoning', text: part.text, at: part.at }];
  changes.dropped(
    placeOf(part),
    part.text || 'reasoning',
    sealed
      ? sealedFor(job, part, 'signed or encrypted reasoning')
      : `${target.model} does not take earlier reasoning text without its own signature.`,
  );
  return [];
}

function fitSignature(job: Job, part: Part): Part[] {
  if (part.type === 'reasoning' || part.type === 'tool_result' || !part.signature) return [part];
  if (isOwn(job, part) && job.rules.signedParts && (job.format === 'gemini' || part.type === 'tool_call'))
    return [{ ...part, origin: job.target.can.vendor }];
  job.changes.dropped(`${placeOf(part)}.signature`, 'signature', sealedFor(job, part, 'a signature'));
  return part.type === 'text' && !part.text.trim() ? [] : [{ ...part, signature: undefined }];
}

/** Chat dialects carry Gemini's signatures as encrypted reasoning. Gemini wants each on the call that it came with. */
export function moveGoogleSignatures(job: Job, parts: Part[]): Part[] {
  if (job.target.can.vendor !== 'google' || !job.rules.signedParts) return parts;
  const calls = parts.filter((part) => part.type === 'tool_call');
  return parts.flatMap((part) => {
    if (part.type !== 'reasoning' || !isOwn(job, part) || (job.source.format === 'gemini' && !part.encrypted))
      return [part];
    const seal = part.encrypted ?? part.signature;
    const call = calls.find(({ id }) => id === part.id) ?? calls[0];
    if (!seal || !call || call.signature) return [part];
    Object.assign(call, { signature: seal, origin: 'google' });
    return part.text ? [{ ...part, encrypted: undefined, signature: undefined }] : [];
  });
}
