import { asCount, asObject, asObjects, asString, asStrings, asText, type JsonObject } from '../../support/json.js';
import { runKeys } from '../fold-reply.js';
import type { Emit, Modality, ReplyReader, Usage } from '../model.js';
import { applyPartialArgument } from './partial-arguments.js';
import { readPart } from './parts.js';

export function readGeminiReply(emit: Emit): ReplyReader {
  const keyFor = runKeys();
  const searches = new Set<string>();
  let count = 0;
  let streamedCall: { key: string; args: JsonObject } | undefined;

  function closeCall(): void {
    if (streamedCall)
      emit({
        type: 'tool_call',
        key: streamedCall.key,
        id: '',
        name: '',
        arguments: JSON.stringify(streamedCall.args),
      });
    streamedCall = undefined;
  }

  function read(source: JsonObject): void {
    const part = readPart(source);
    if (part.type === 'tool_call') {
      const call = asObject(source.functionCall);
      if (part.name) {
        closeCall();
        const key = keyFor(`call${count++}`);
        if (!call.args && (call.willContinue || call.partialArgs)) streamedCall = { key, args: Object.create(null) };
        emit({ ...part, key, arguments: streamedCall ? '' : part.arguments });
      }
      for (const piece of asObjects(call.partialArgs)) if (streamedCall) applyPartialArgument(streamedCall.args, piece);
      if (!call.willContinue) closeCall();
    } else if (part.type === 'text' || part.type === 'reasoning') {
      if (part.text || part.signature) emit({ ...part, key: keyFor(`${part.type}${count}`) });
      // A part holds one signature at most.
      if (part.signature) count++;
    } else if (part.type !== 'tool_result') emit({ type: 'part', key: keyFor(`part${count++}`), part });
  }

  return {
    read(outer) {
      const data = asObject(outer.response ?? outer);
      emit({
        type: 'start',
        id: asString(data.responseId),
        model: asString(data.modelVersion)?.replace(/^models\//, ''),
      });
      const candidate = asObjects(data.candidates).find(({ index }) => !index) ?? {};
      for (const part of asObjects(asObject(candidate.content).parts)) read(part);
      for (const query of asStrings(asObject(candidate.groundingMetadata).webSearchQueries))
        if (query) searches.add(query);
      // Gemini 3 bills each query; earlier models bill a grounded prompt once.
      const perPrompt = /gemini-[12]\b/.test(asText(data.modelVersion));
      if (searches.size) emit({ type: 'server_tool', name: 'web_search', count: perPrompt ? 1 : searches.size });
      const usage = readUsage(asObject(data.usageMetadata));
      const reason =
        asString(candidate.finishReason) ?? (asObject(data.promptFeedback).blockReason ? 'content_filter' : undefined);
      if (usage) emit({ type: 'usage', usage });
      if (reason) emit({ type: 'finish', reason });
    },
    end: closeCall,
  };
}

/** Counts of zero are left out on the wire. */
function readUsage(usage: JsonObject): Usage | undefined {
  const prompt = asCount(usage.promptTokenCount);
  if (prompt === undefined) return undefined;
  const reasoning = asCount(usage.thoughtsTokenCount);
  const output = (asCount(usage.candidatesTokenCount) ?? 0) + (reasoning ?? 0);
  const share = (modality: Modality) => {
    const of = (details: unknown) =>
      asCount(asObjects(details).find((item) => item.modality === modality.toUpperCase())?.tokenCount) ?? 0;
    return {
      input: of(usage.promptTokensDetails) + of(usage.toolUsePromptTokensDetails),
      cacheRead: of(usage.cacheTokensDetails),
      output: of(usage.candidatesTokensDetails),
    };
  };
  return {
    input: prompt + (asCount(usage.toolUsePromptTokenCount) ?? 0),
    output,
    provisional: output === 0,
    reasoning,
    cacheRead: asCount(usage.cachedContentTokenCount) ?? 0,
    modalities: { audio: share('audio'), image: share('image'), video: share('video') },
    tier: asString(usage.serviceTier ?? usage.trafficType)
      ?.toLowerCase()
      .replace(/^on_demand_/, ''),
  };
}
