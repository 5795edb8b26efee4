import { asCount, asObject, isObject, type JsonObject, parseJson } from '../support/json.js';
import { isErrorEvent, readError } from './errors.js';
import { ReplyFolder } from './fold-reply.js';
import type { Format } from './format.js';
import type { Framer } from './framing/frame.js';
import { createFramer } from './framing/index.js';
import type { Emit, Reply, ReplyContext, ReplyEvent, ReplyReader } from './model.js';
import { statedPrice } from './stated-price.js';
import { unknownFields } from './usage-fields.js';

/** Takes a reply's bytes as they come, and emits its neutral events. */
export function replyDecoder(format: Format, contentType: string, emit: Emit, context?: ReplyContext): Framer {
  if (!format.readBytes || /json|event-stream/i.test(contentType))
    return eventDecoder(format, contentType, emit, context);
  const pieces: Buffer[] = [];
  return {
    push: (bytes) => void pieces.push(bytes),
    end() {
      const body = Buffer.concat(pieces);
      if (/^\s*(\{\s*"|data: ?\{)/.test(body.toString('latin1', 0, 20)))
        decodeWhole(eventDecoder(format, '', emit, context), body);
      else if (/html/i.test(contentType)) emit({ type: 'error', error: readError('The reply is a web page.') });
      else if (body.length) format.readBytes?.(body, contentType, emit, context);
    },
  };
}

function eventDecoder(format: Format, contentType: string, emit: Emit, context?: ReplyContext): Framer {
  // Each line of a batch has a bill, and perhaps a failure, of its own.
  const reader = format.name === 'batch' ? format.readReply(emit, context) : wholeReader(format, emit, context);
  const framer = createFramer(contentType, ({ event, data }) => {
    if (data === '[DONE]') return emit({ type: 'end' });
    const value = (context?.parse ?? parseJson)(data);
    if (isObject(value)) reader.read(value, event);
    else if (event === 'error') emit({ type: 'error', error: readError(value ?? data) });
  });
  return {
    push: framer.push,
    end() {
      framer.end();
      reader.end?.();
    },
  };
}

/** The format's own reader, with what any format may hold: an error, a price, and counts that nobody has a rate for. */
function wholeReader(format: Format, emit: Emit, context?: ReplyContext): ReplyReader {
  const reader = format.readReply(emit, context);
  /** The latest usage in each place. Running totals repeat, so they are looked through only at the end. */
  const usages = new Map<string, [name: string, value: unknown]>();

  function note(holder: JsonObject, place: string): void {
    const usd = statedPrice(holder);
    if (usd !== undefined) emit({ type: 'billed', usd });
    for (const name of ['usage', 'usageMetadata', 'usage_info'])
      if (holder[name]) usages.set(place + name, [name, holder[name]]);
    if (holder.tool_usage) usages.set('tools', ['tool_usage', holder.tool_usage]);
    if (holder.meta) usages.set('meta', ['meta.billed_units', asObject(holder.meta).billed_units]);
  }

  return {
    read(data, event) {
      reader.read(data, event);
      note(data, '');
      for (const place of ['response', 'message', 'interaction', 'metadata', 'delta']) {
        const inner = data[place];
        if (isObject(inner) && (inner.usage || inner.usageMetadata || inner.meta)) note(inner, place);
      }
      const metrics = data['amazon-bedrock-invocationMetrics'];
      // Claude's and Nova's own counts say more than these.
      if (metrics && format.name !== 'anthropic' && !usages.size) emit(bedrockUsage(asObject(metrics)));
      if (metrics) emit({ type: 'end' });
      if (data['amazon-bedrock-guardrailAction']) emit({ type: 'server_tool', name: 'guardrail', count: 1 });
      if (isErrorEvent(data, event))
        emit({ type: 'error', error: readError(data, event === 'error' ? undefined : event) });
    },
    end() {
      reader.end?.();
      for (const [name, value] of usages.values())
        for (const field of unknownFields(format.name, value, name))
          emit({ type: 'doubt', note: `there is no rate for ${field}` });
    },
  };
}

const bedrockUsage = (metrics: JsonObject): ReplyEvent => ({
  type: 'usage',
  usage: { input: asCount(metrics.inputTokenCount), output: asCount(metrics.outputTokenCount) },
});

function decodeWhole(decoder: Framer, body: Buffer): void {
  decoder.push(body);
  decoder.end();
}

export function readReply(format: Format, contentType: string, body: Buffer): Reply {
  const folder = new ReplyFolder();
  decodeWhole(
    replyDecoder(format, contentType, (event) => folder.add(event)),
    body,
  );
  return folder.reply;
}

/** A whole reply that has been parsed already. */
export function readParsedReply(format: Format, data: JsonObject): Reply {
  const folder = new ReplyFolder();
  const reader = wholeReader(format, (event) => folder.add(event));
  reader.read(data);
  reader.end?.();
  return folder.reply;
}
