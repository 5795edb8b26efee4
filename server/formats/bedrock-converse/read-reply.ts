import { asCount, asObject, asObjects, asString, isObject, type JsonObject } from '../../support/json.js';
import type { Emit, ReplyReader, Usage } from '../model.js';
import { opaquePart } from '../prompt-builder.js';
import { readBlock } from './blocks.js';

export function readConverseReply(emit: Emit): ReplyReader {
  const serverBlocks = new Set<string>();

  /** Starts and deltas have the shape of whole blocks with fields missing. */
  function add(block: JsonObject, key: string): void {
    if (serverBlocks.has(key) || block.citation) return;
    const part = readBlock(block);
    if (part.type === 'text' || part.type === 'reasoning' || part.type === 'tool_call') emit({ ...part, key });
    else {
      serverBlocks.add(key);
      emit({ type: 'part', key, part: part.type === 'tool_result' ? opaquePart(block, 'toolResult') : part });
    }
  }

  return {
    read(data) {
      for (const [index, block] of asObjects(asObject(asObject(data.output).message).content).entries())
        add(block, `${index}`);
      const piece = data.start ?? data.delta;
      if (isObject(piece) && Object.keys(piece).length) add(piece, `${asCount(data.contentBlockIndex)}`);
      const reason = asString(data.stopReason);
      if (reason) emit({ type: 'finish', reason });
      if (isObject(data.usage))
        emit({ type: 'usage', usage: { ...readUsage(data.usage), tier: asString(asObject(data.serviceTier).type) } });
      const routed = asString(asObject(asObject(data.trace).promptRouter).invokedModelId);
      if (routed) emit({ type: 'start', model: routed });
    },
  };
}

function readUsage(usage: JsonObject): Usage {
  const fresh = asCount(usage.inputTokens);
  const cacheRead = asCount(usage.cacheReadInputTokens);
  const cacheWrite = asCount(usage.cacheWriteInputTokens);
  const lifetimes = asObjects(usage.cacheDetails);
  return {
    input: fresh === undefined ? undefined : fresh + (cacheRead ?? 0) + (cacheWrite ?? 0),
    output: asCount(usage.outputTokens),
    cacheRead,
    cacheWrite,
    cacheWrite1h: lifetimes.length ? (asCount(lifetimes.find(({ ttl }) => ttl === '1h')?.inputTokens) ?? 0) : undefined,
  };
}
