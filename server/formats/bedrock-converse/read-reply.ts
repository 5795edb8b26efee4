import { asCount, asObject, asObjects, asString, isObject, type JsonObject } from '../../support/json.js';
import type { Emit, ReplyReader, Usage } from '../model.js';
import { opaquePart } from '../prompt-builder.js';
import { readBlock } from './blocks.js';

export function readConverseReply(emit: Emit): ReplyReader {
  const serverBlocks = new Set<string>();

  /** Starts and deltas have the shape of whole blocks with fields missing. */
  function add(block: JsonObject, key: string): void {
    if (serverBlocks.has(key) || block.citation) return;
    const { type, name } = asObject(block.toolUse);
    if (type === 'server_tool_use') emit({ type: 'server_tool', name: asString(name) ?? 'server_tool', count: 1 });
    const part = readBlock(block);
    if (part.type === 'text' || part.type === 'reasoning' || part.type === 'tool_call') emit({ ...part, key });
    else {
      serverBlocks.add(key);
      emit({ type: 'part', key, part: part.type === 'tool_result' ? opaquePart(block, 'toolResult') : part });
    }
  }

  return {
    read(outer) {
      // On invoke, each event is wrapped in its name.
      const data = asObject(
        outer.contentBlockDelta ?? outer.contentBlockStart ?? outer.messageStop ?? outer.metadata ?? outer,
      );
      for (const [index, block] of asObjects(asObject(asObject(data.output).message).content).entries())
        add(block, `${index}`);
      const piece = data.start ?? data.delta;
      if (isObject(piece) && Object.keys(piece).length) add(piece, `${asCount(data.contentBlockIndex)}`);
      const reason = asString(data.stopReason);
      if (reason) emit({ type: 'finish', reason });
      if (isObject(data.usage)) emit({ type: 'usage', usage: { ...readUsage(data.usage), tier: tierOf(data) } });
      if (asObject(data.trace).guardrail || reason === 'guardrail_intervened')
        emit({ type: 'server_tool', name: 'guardrail', count: 1 });
      const routed = asString(asObject(asObject(data.trace).promptRouter).invokedModelId);
      if (routed) emit({ type: 'start', model: routed });
    },
  };
}

const tierOf = ({ serviceTier, performanceConfig }: JsonObject) =>
  asObject(performanceConfig).latency === 'optimized' ? 'latency-optimized' : asString(asObject(serviceTier).type);

function readUsage(usage: JsonObject): Usage {
  const fresh = asCount(usage.inputTokens);
  const cacheRead = asCount(usage.cacheReadInputTokens ?? usage.cacheReadInputTokenCount);
  const cacheWrite = asCount(usage.cacheWriteInputTokens ?? usage.cacheWriteInputTokenCount);
  const lifetimes = asObjects(usage.cacheDetails);
  return {
    input: fresh === undefined ? undefined : fresh + (cacheRead ?? 0) + (cacheWrite ?? 0),
    output: asCount(usage.outputTokens),
    cacheRead,
    cacheWrite,
    cacheWrite1h: lifetimes.length ? (asCount(lifetimes.find(({ ttl }) => ttl === '1h')?.inputTokens) ?? 0) : undefined,
  };
}
