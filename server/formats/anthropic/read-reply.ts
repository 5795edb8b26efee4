import {
  asCount,
  asList,
  asObject,
  asObjects,
  asString,
  asText,
  isObject,
  type JsonObject,
  parseJson,
} from '../../support/json.js';
import type { Emit, ReplyReader } from '../model.js';
import { opaquePart } from '../prompt-builder.js';
import { readBlock } from './blocks.js';
import { fallbackModel, readAnthropicUsage } from './usage.js';

/** These cost only their tokens. An advisor's are among the passes. */
const FREE_TOOLS = /^(web_fetch|tool_search\w*|advisor)$/;

export const readAnthropicReply = (emit: Emit): ReplyReader => new AnthropicReader(emit);

class AnthropicReader implements ReplyReader {
  private readonly usage: JsonObject = Object.create(null);
  /** Server-tool and compaction blocks, which are emitted again once their deltas are in. */
  private readonly opaque = new Map<string, { block: JsonObject; input: string }>();
  private readonly uses = new Map<string, number>();
  /** Input given in a call's opening block. It stands unless deltas follow. */
  private readonly openingInput = new Map<string, string>();

  private query = '';
  /** The open text block. Its citations may come before its words. */
  private cited = { text: '', citations: [] as unknown[] };

  constructor(private readonly emit: Emit) {}

  read(data: JsonObject): void {
    const key = `${asCount(data.index)}`;
    switch (data.type) {
      case 'message_start':
        this.readMessage(asObject(data.message), true);
        break;
      case 'content_block_start':
        this.openBlock(asObject(data.content_block), key, true);
        break;
      case 'content_block_delta':
        this.readDelta(asObject(data.delta), key);
        break;
      case 'content_block_stop':
        this.closeBlock(key);
        break;
      case 'message_delta':
        this.readEnding({ ...data, ...asObject(data.delta) }, false);
        break;
      case 'message_stop':
        this.emit({ type: 'end' });
        if (this.usage.output_tokens === undefined)
          this.readBedrockMetrics(asObject(data['amazon-bedrock-invocationMetrics']));
        break;
      default:
        if (data.type === 'message' || Array.isArray(data.content)) this.readMessage(data, false);
    }
  }

  private readMessage(message: JsonObject, opening: boolean): void {
    this.emit({ type: 'start', id: asString(message.id), model: asString(message.model) });
    for (const [index, block] of asObjects(message.content).entries()) this.openBlock(block, `whole${index}`, false);
    this.readEnding(message, opening && !message.stop_reason);
  }

  private readEnding(message: JsonObject, provisional: boolean): void {
    if (isObject(message.usage)) {
      // Later figures are running totals, and leave out what has not changed.
      for (const [name, value] of Object.entries(message.usage)) this.usage[name] = value ?? this.usage[name];
      this.emit({ type: 'usage', usage: { ...readAnthropicUsage(this.usage), provisional } });
      const model = fallbackModel(this.usage);
      if (model) this.emit({ type: 'start', model });
      for (const [field, count] of Object.entries(asObject(this.usage.server_tool_use)))
        this.countTool(field.replace(/_requests$/, ''), asCount(count) ?? 0);
    }
    const diagnosis = asString(asObject(asObject(message.diagnostics).cache_miss_reason).type);
    if (diagnosis) this.emit({ type: 'cache_diagnosis', reason: diagnosis });
    const reason = asString(message.stop_reason);
    if (reason) this.emit({ type: 'finish', reason });
  }

  private countTool(given: string, count: number): void {
    const name = given.endsWith('code_execution') ? 'code_execution' : given;
    if (!FREE_TOOLS.test(name)) this.emit({ type: 'server_tool', name, count });
  }

  private readBedrockMetrics(metrics: JsonObject): void {
    if (metrics.outputTokenCount === undefined) return;
    const usage = {
      input_tokens: metrics.inputTokenCount,
      output_tokens: metrics.outputTokenCount,
      cache_read_input_tokens: metrics.cacheReadInputTokenCount,
      cache_creation_input_tokens: metrics.cacheWriteInputTokenCount,
    };
    this.readEnding({ usage }, false);
  }

  private openBlock(block: JsonObject, key: string, streamed: boolean): void {
    // The usage that follows has the count that is billed, where it has one.
    if (block.type === 'server_tool_use') {
      const name = asText(block.name);
      this.uses.set(name, (this.uses.get(name) ?? 0) + 1);
      this.countTool(name, this.uses.get(name) ?? 1);
    }
    const part = readBlock(block);
    this.cited = { text: asText(block.text), citations: [...asList(block.citations)] };
    if (part.type === 'opaque' || part.type === 'media') {
      this.emit({ type: 'part', key, part });
      if (streamed) this.opaque.set(key, { block: { ...block }, input: '' });
    } else if (part.type === 'tool_call' && streamed) {
      this.openingInput.set(key, part.arguments);
      this.emit({ ...part, key, arguments: '' });
    } else if (part.type !== 'tool_result') this.emit({ ...part, key });
    if (!streamed) this.readSearch(block);
  }

  private readDelta(delta: JsonObject, key: string): void {
    const opaque = this.opaque.get(key);
    if (opaque) {
      opaque.input += asText(delta.partial_json);
      if (delta.type === 'compaction_delta')
        opaque.block.content = asText(opaque.block.content) + asText(delta.content);
    } else if (delta.type === 'text_delta') {
      this.cited.text += asText(delta.text);
      this.emit({ type: 'text', key, text: asText(delta.text) });
    } else if (delta.type === 'citations_delta') this.cited.citations.push(delta.citation);
    else if (delta.type === 'thinking_delta') this.emit({ type: 'reasoning', key, text: asText(delta.thinking) });
    else if (delta.type === 'signature_delta')
      this.emit({ type: 'reasoning', key, text: '', signature: asString(delta.signature) });
    else if (delta.type === 'input_json_delta' && asString(delta.partial_json)) {
      this.openingInput.delete(key);
      this.emit({ type: 'tool_call', key, id: '', name: '', arguments: asText(delta.partial_json) });
    }
  }

  private closeBlock(key: string): void {
    const input = this.openingInput.get(key);
    if (input) this.emit({ type: 'tool_call', key, id: '', name: '', arguments: input });
    this.openingInput.delete(key);
    const opaque = this.opaque.get(key);
    if (opaque?.input) opaque.block.input = parseJson(opaque.input) ?? opaque.input;
    this.readSearch(opaque?.block ?? {});
    if (!opaque) return;
    this.emit({ type: 'part', key, part: opaquePart(opaque.block) });
    this.opaque.delete(key);
  }

  private readSearch({ type, input, content }: JsonObject): void {
    const pagesIn = (list: unknown) =>
      asObjects(list).flatMap(({ url, title, cited_text }) =>
        typeof url === 'string' ? [{ url, title: asString(title), excerpt: asString(cited_text) }] : [],
      );
    if (type === 'server_tool_use') this.query = asText(asObject(input).query);
    if (type === 'web_search_tool_result')
      this.emit({ type: 'web_search', query: this.query, sources: pagesIn(content) });
    for (const page of pagesIn(this.cited.citations.splice(0)))
      this.emit({ type: 'citation', citation: { ...page, span: this.cited.text } });
  }

  end(): void {
    for (const key of [...this.opaque.keys()]) this.closeBlock(key);
  }
}
