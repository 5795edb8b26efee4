/** A record as a span, by OpenTelemetry's GenAI semantic conventions. */

import { hash } from 'node:crypto';
import { type Attributes, type HrTime, SpanKind, SpanStatusCode, TraceFlags } from '@opentelemetry/api';
import type { Resource } from '@opentelemetry/resources';
import { isChatFormat } from '../../formats/kinds.js';
import type { Part, Prompt, Reply } from '../../formats/model.js';
import { parseArguments, readableText } from '../../formats/parts.js';
import { headerValue, isClientSide } from '../../record/exchange.js';
import { readExchange } from '../../record/read-exchange.js';
import { countedUsage } from '../../record/spend.js';
import type { Summary } from '../../record/types.js';
import type { StoredCall } from '../../store/log.js';
import { lookUp } from '../../support/json.js';

const SCOPE = { name: 'tapline' };
const TRACEPARENT = /^[0-9a-f]{2}-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-/;
const PROVIDER_NAMES: Record<string, string> = {
  gemini: 'gcp.gemini',
  vertex: 'gcp.vertex_ai',
  bedrock: 'aws.bedrock',
  azure: 'azure.ai.openai',
  xai: 'x_ai',
  mistral: 'mistral_ai',
  chatgpt: 'openai',
};

/** Ids derive from the record's, so a span that is sent twice is the same span. */
const idFrom = (recordId: string, length: number) => hash('sha256', `${length} ${recordId}`).slice(0, length);
const hrTime = (ms: number): HrTime => [Math.floor(ms / 1000), Math.round((ms % 1000) * 1000) * 1000];

function operationOf(call: Summary): string | undefined {
  if (isClientSide(call) || call.format === 'other') return undefined;
  if (call.format === 'completion') return 'text_completion';
  if (call.format === 'gemini') return 'generate_content';
  return isChatFormat(call.format) || call.format === 'realtime' ? 'chat' : call.format;
}

function modelAttributes(call: Summary, { sampling, maxTokens, stop }: Prompt, reply: Reply): Record<string, unknown> {
  const usage = countedUsage(call);
  return {
    'gen_ai.operation.name': operationOf(call),
    'gen_ai.provider.name': lookUp(PROVIDER_NAMES, call.provider) ?? call.provider,
    'gen_ai.conversation.id': call.conversation_id,
    'gen_ai.request.model': call.requested_model,
    'gen_ai.request.max_tokens': maxTokens,
    'gen_ai.request.stop_sequences': stop.length ? stop : undefined,
    ...Object.fromEntries(Object.entries(sampling).map(([name, value]) => [`gen_ai.request.${name}`, value])),
    'gen_ai.response.id': reply.id,
    'gen_ai.response.model': call.model,
    'gen_ai.response.finish_reasons': call.finish_reason && [call.finish_reason],
    'gen_ai.usage.input_tokens': usage?.input_tokens,
    'gen_ai.usage.output_tokens': usage?.output_tokens,
    'gen_ai.usage.cache_read.input_tokens': usage?.cache_read_tokens,
    'gen_ai.usage.cache_creation.input_tokens': usage?.cache_write_tokens,
    'gen_ai.usage.reasoning.output_tokens': usage?.reasoning_tokens,
    'tapline.usage.source': usage?.source,
    'tapline.first_token_ms': call.timing.first_token_ms,
    'tapline.cache_miss.cause': call.cache_miss?.cause,
  };
}

function messagePart(part: Part): object {
  if (part.type === 'tool_call')
    return { type: part.type, id: part.id, name: part.name, arguments: parseArguments(part.arguments) };
  if (part.type === 'tool_result') return { type: 'tool_call_response', id: part.id, response: readableText(part) };
  return { type: part.type === 'reasoning' ? part.type : 'text', content: readableText(part) };
}

const contentAttributes = (call: Summary, prompt: Prompt, reply: Reply) => ({
  'gen_ai.system_instructions': prompt.system.length ? JSON.stringify(prompt.system.map(messagePart)) : undefined,
  'gen_ai.input.messages': JSON.stringify(
    prompt.turns.map(({ role, parts }) => ({
      role: parts[0]?.type === 'tool_result' ? 'tool' : role,
      parts: parts.map(messagePart),
    })),
  ),
  'gen_ai.output.messages': JSON.stringify([
    { role: 'assistant', parts: reply.parts.map(messagePart), finish_reason: call.finish_reason ?? 'error' },
  ]),
});

export function toSpan(stored: StoredCall, resource: Resource, withContent: boolean) {
  const { summary: call, observed } = stored;
  const operation = operationOf(call);
  const reading = operation ? readExchange(stored) : undefined;
  const failed = call.outcome !== 'ok';
  const attributes = {
    'http.request.method': call.method,
    'http.response.status_code': call.status,
    'url.path': call.path.split('?')[0],
    'error.type': failed ? (call.error?.type ?? call.outcome) : undefined,
    'user.id': call.labels.user,
    'session.id': call.labels.session,
    ...Object.fromEntries(
      Object.entries(call.labels.properties).map(([name, value]) => [`tapline.property.${name}`, value]),
    ),
    'tapline.id': call.id,
    'tapline.run': call.run,
    'tapline.key_id': call.key_id,
    'tapline.replay_of': call.replay?.of,
    [call.cost?.paid_by === 'subscription' ? 'tapline.subscription_usd' : 'tapline.cost_usd']: call.cost?.total_usd,
    ...(reading && modelAttributes(call, reading.prompt, reading.reply)),
    ...(reading && withContent && isChatFormat(call.format) && contentAttributes(call, reading.prompt, reading.reply)),
  };
  const [, callerTrace, callerSpan] =
    TRACEPARENT.exec(headerValue(observed.request.headers, 'traceparent') ?? '') ?? [];
  const context = (spanId: string) => ({
    traceId: callerTrace ?? idFrom(call.gateway?.call_id ?? call.id, 32),
    spanId,
    traceFlags: TraceFlags.SAMPLED,
  });
  const parent = call.gateway?.attempt ? idFrom(call.gateway.call_id, 16) : callerSpan;
  return {
    name: operation
      ? `${operation} ${call.requested_model ?? call.model ?? ''}`.trim()
      : `${call.method} ${call.provider}`,
    kind: isClientSide(call) ? SpanKind.SERVER : SpanKind.CLIENT,
    spanContext: () => context(idFrom(call.id, 16)),
    parentSpanContext: parent ? context(parent) : undefined,
    startTime: hrTime(observed.startedAt),
    endTime: hrTime(observed.startedAt + observed.totalMs),
    duration: hrTime(observed.totalMs),
    // A provider's error message may quote the prompt.
    status: failed
      ? { code: SpanStatusCode.ERROR, message: withContent ? call.error?.message : undefined }
      : { code: SpanStatusCode.UNSET },
    attributes: Object.fromEntries(
      Object.entries(attributes).filter(([, value]) => value !== null && value !== undefined),
    ) as Attributes,
    resource,
    instrumentationScope: SCOPE,
    ended: true,
    links: [],
    events: [],
    droppedAttributesCount: 0,
    droppedEventsCount: 0,
    droppedLinksCount: 0,
  };
}
