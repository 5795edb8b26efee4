import { asCount, asObject, asObjects, asString, type JsonObject } from '../../support/json.js';
import { runKeys } from '../fold-reply.js';
import type { Emit, Modality, ReplyContext, ReplyReader, Usage } from '../model.js';
import { emitOtherChoice } from '../other-choices.js';
import { settingOf } from '../prompt-builder.js';
import { enumName } from './enums.js';
import { Grounding } from './grounding.js';
import { applyPartialArgument } from './partial-arguments.js';
import { readPart } from './parts.js';

export function readGeminiReply(emit: Emit, context?: ReplyContext): ReplyReader {
  const keyFor = runKeys();
  const grounding = new Grounding(emit);
  let count = 0;
  let lead: number | undefined;
  let streamedCall: { key: string; args: JsonObject } | undefined;

  function leadOf(candidates: JsonObject[]): JsonObject {
    const indexOf = ({ index }: JsonObject) => asCount(index) ?? 0;
    const isOneOfSeveral = () =>
      context && (asCount(settingOf(context.prompt(), 'generationConfig.candidateCount')) ?? 1) > 1;
    if (candidates[0]) lead ??= indexOf(candidates[0]) && isOneOfSeveral() ? 0 : indexOf(candidates[0]);
    return candidates.find((candidate) => indexOf(candidate) === lead) ?? {};
  }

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
      const candidate = leadOf(asObjects(data.candidates));
      for (const part of asObjects(asObject(candidate.content).parts)) read(part);
      for (const other of asObjects(data.candidates))
        if (other !== candidate) emitOtherChoice(emit, asCount(other.index) ?? 0, other.content);
      grounding.read(candidate, data.modelVersion);
      const usage = readUsage(asObject(data.usageMetadata), grounding, emit);
      const reason =
        enumName(data.createTime ? 'vertexFinishReason' : 'finishReason', candidate.finishReason) ??
        (asObject(data.promptFeedback).blockReason ? 'content_filter' : undefined);
      if (usage) emit({ type: 'usage', usage });
      if (reason) emit({ type: 'finish', reason });
    },
    end() {
      closeCall();
      grounding.end();
    },
  };
}

/** Counts of zero are left out on the wire. */
function readUsage(usage: JsonObject, { toolTokens }: Grounding, emit: Emit): Usage | undefined {
  const reasoning = asCount(usage.thoughtsTokenCount);
  const output = (asCount(usage.candidatesTokenCount) ?? 0) + (reasoning ?? 0);
  const [total, toolUse = 0] = [usage.totalTokenCount, usage.toolUsePromptTokenCount].map(asCount);
  const prompt =
    asCount(usage.promptTokenCount) ?? (total && total > output + toolUse ? total - output - toolUse : undefined);
  if (prompt === undefined && !output) return undefined;
  const share = (modality: Modality) => {
    const of = (details: unknown) =>
      asCount(
        asObjects(details).find((item) => enumName('modality', item.modality) === modality.toUpperCase())?.tokenCount,
      ) ?? 0;
    return {
      input: of(usage.promptTokensDetails) + (toolTokens === 'free' ? 0 : of(usage.toolUsePromptTokensDetails)),
      cacheRead: of(usage.cacheTokensDetails),
      output: of(usage.candidatesTokensDetails),
    };
  };
  const tokens = {
    input: prompt,
    output,
    reasoning,
    cacheRead: asCount(usage.cachedContentTokenCount) ?? 0,
    modalities: { audio: share('audio'), image: share('image'), video: share('video') },
  };
  if (toolUse && toolTokens === 'mixed')
    emit({ type: 'doubt', note: 'the tool tokens include what Google Search retrieved, which is not billed' });
  return {
    ...tokens,
    input: prompt === undefined ? undefined : prompt + toolUse,
    provisional: output === 0,
    billedTokens: toolUse && toolTokens === 'free' ? tokens : undefined,
    tier: (asString(usage.serviceTier) ?? enumName('trafficType', usage.trafficType))
      ?.toLowerCase()
      .replace(/^on_demand_/, ''),
  };
}
