import {
  asCount,
  asNumber,
  asObject,
  asObjects,
  asString,
  asStrings,
  asText,
  isObject,
  type JsonObject,
} from '../../support/json.js';
import { readAnnotations } from '../citations.js';
import { readError } from '../errors.js';
import type { Emit, ReplyReader } from '../model.js';
import { emitOpenAiUsage } from '../openai-usage.js';
import { codexWindows } from '../quota-windows.js';
import { ThinkTagSplitter } from '../think-tags.js';
import { readCallItem, readOtherItem, readReasoningItem } from './items.js';

/** These cost only their tokens. */
const FREE_TOOLS = /^(mcp|tool_search)$/;

const FREE_ITEMS = /^(mcp_|compaction|context_compaction|agent_message$|additional_tools$|$)|_output$/;

export const readResponsesReply = (emit: Emit): ReplyReader => new ResponsesReader(emit);

class ResponsesReader implements ReplyReader {
  /** What has been emitted under each key: `done` events repeat it, and some servers send only those. */
  private readonly sent = new Map<string, string>();
  /** Each item's content indices, in the order in which they came. Some hosts count them across items. */
  private readonly indices = new Map<string, unknown[]>();
  private readonly messages = new Map<number, { tags: ThinkTagSplitter; text: string }>();
  private readonly positions = new Map<unknown, number>();
  private readonly finished = new Set<number>();
  private isCompaction = false;
  private readonly toolCounts = new Map<string, number>();

  constructor(private readonly emit: Emit) {}

  read(data: JsonObject): void {
    const at =
      asNumber(data.output_index) ?? this.positions.get(data.item_id ?? asObject(data.item).id) ?? this.positions.size;
    const text = asText(data.delta);
    switch (data.type) {
      case 'response.output_text.delta':
      case 'response.refusal.delta':
        this.say(at, text);
        break;
      case 'response.reasoning_summary_text.delta':
        this.emit({
          type: 'reasoning',
          key: this.note(this.placeOf(`${at}.s`, data.summary_index), text),
          text,
          summary: true,
          id: asString(data.item_id),
        });
        break;
      case 'response.reasoning_text.delta':
      case 'response.reasoning.delta':
        this.emit({
          type: 'reasoning',
          key: this.note(this.placeOf(`${at}.c`, data.content_index), text),
          text,
          id: asString(data.item_id),
        });
        break;
      case 'response.function_call_arguments.delta':
      case 'response.custom_tool_call_input.delta':
        this.emit({ type: 'tool_call', key: this.note(`${at}`, text), id: '', name: '', arguments: text });
        break;
      case 'response.output_item.added':
        this.openItem(asObject(data.item), at);
        break;
      case 'response.output_item.done':
        this.closeItem(asObject(data.item), at);
        break;
      case 'codex.rate_limits':
        this.emit({ type: 'quota', windows: codexWindows((name) => asObject(asObject(data.rate_limits)[name])) });
        break;
      default:
        if (isObject(data.response))
          this.readResponse(data.response, /^response\.(completed|incomplete|failed|done)$/.test(asText(data.type)));
        else if (data.type === undefined && (data.output || data.status)) this.readResponse(data, true);
    }
  }

  end(): void {
    for (const { tags } of this.messages.values()) tags.flush();
  }

  private placeOf(list: string, index: unknown): string {
    const seen = this.indices.get(list) ?? [];
    if (!seen.includes(index)) this.indices.set(list, [...seen, index]);
    return `${list}${this.indices.get(list)?.indexOf(index)}`;
  }

  /** The parts of one message run on, so they are read as one text. */
  private say(at: number, text: string): ThinkTagSplitter {
    const message = this.messages.get(at) ?? {
      text: '',
      tags: new ThinkTagSplitter(
        (thought) => this.emit({ type: 'reasoning', key: `${at}.tags`, text: thought }),
        (answer) => this.emit({ type: 'text', key: `${at}`, text: answer }),
      ),
    };
    this.messages.set(at, message);
    message.text += text;
    message.tags.push(text);
    return message.tags;
  }

  private note(key: string, text: string): string {
    this.sent.set(key, (this.sent.get(key) ?? '') + text);
    return key;
  }

  private unsent(key: string, whole: string): string {
    const sent = this.sent.get(key) ?? '';
    return whole.startsWith(sent) ? whole.slice(sent.length) : '';
  }

  private openItem(item: JsonObject, at: number): void {
    this.positions.set(item.id ?? at, at);
    const call = readCallItem(item);
    if (call) this.emit({ ...call, key: `${at}`, arguments: '' });
  }

  private closeItem(item: JsonObject, at: number): void {
    if (this.finished.has(at)) return;
    this.finished.add(at);
    if (asString(item.id)) this.emit({ type: 'item', id: asText(item.id) });
    this.positions.set(item.id ?? at, at);
    const call = readCallItem(item);
    if (call) this.emit({ ...call, key: `${at}`, arguments: this.unsent(`${at}`, call.arguments) });
    else if (item.type === 'reasoning') {
      for (const [place, part] of readReasoningItem(item)) {
        this.emit({ ...part, key: `${at}.${place}`, text: this.unsent(`${at}.${place}`, part.text) });
      }
    } else if (item.type === 'message') {
      // A compacted history comes back with the messages that were kept.
      if (this.isCompaction) return;
      const whole =
        asString(item.content) ??
        asObjects(item.content)
          .map((part) => asText(part.text ?? part.refusal))
          .join('');
      const sent = this.messages.get(at)?.text ?? '';
      this.say(at, whole.startsWith(sent) ? whole.slice(sent.length) : '').flush();
      for (const { annotations, text } of asObjects(item.content))
        for (const citation of readAnnotations(annotations, asText(text))) this.emit({ type: 'citation', citation });
    } else {
      this.emit({ type: 'part', key: `${at}`, part: readOtherItem(item) });
      this.countServerTool(item);
    }
  }

  private countServerTool(item: JsonObject): void {
    const name = /^(.+)_call$|^openrouter:(.+)$/.exec(asText(item.type))?.slice(1).join('');
    // Opening a page, or finding in one, is no search.
    const action = name === 'web_search' ? (asObject(item.action).type ?? 'search') : 'search';
    if (!name && !FREE_ITEMS.test(asText(item.type)))
      this.emit({ type: 'doubt', note: `there is no rate for ${asText(item.type).slice(0, 60)}` });
    if (!name || FREE_TOOLS.test(name) || action !== 'search') return;
    if (name === 'web_search') {
      const { query, queries, sources } = asObject(item.action);
      this.emit({
        type: name,
        query: asString(query) ?? asStrings(queries).join('; '),
        sources: readAnnotations(sources),
      });
    }
    const count = (this.toolCounts.get(name) ?? 0) + 1;
    this.toolCounts.set(name, count);
    this.emit({ type: 'server_tool', name, count });
  }

  private readResponse(response: JsonObject, final: boolean): void {
    this.emit({ type: 'start', id: asString(response.id), model: asString(response.model) });
    const id = asString(response.id);
    const isPending = /^(queued|in_progress)$/.test(asText(response.status));
    if (id && (response.background === true || (final && isPending)))
      this.emit({ type: 'job', job: { id, done: isObject(response.usage) && !isPending } });
    if (!final) return;
    if (response.object === 'response.compaction') this.isCompaction = true;
    const output = asObjects(response.output);
    // Some hosts give an item a new id in each event, and some do not number from 0.
    const streamed = [...new Set([...this.positions.values(), ...this.messages.keys()])].sort((a, b) => a - b);
    for (const [index, item] of output.entries())
      this.closeItem(
        item,
        this.positions.get(item.id) ?? (streamed.length === output.length ? streamed[index] : undefined) ?? index,
      );
    emitOpenAiUsage(this.emit, response.usage, response.service_tier);
    const searches = asCount(asObject(asObject(response.tool_usage).web_search).num_requests);
    if (searches !== undefined) this.emit({ type: 'server_tool', name: 'web_search', count: searches });
    const diagnosis = asString(asObject(response.prompt_cache_diagnostics).reason);
    if (diagnosis) this.emit({ type: 'cache_diagnosis', reason: diagnosis });
    if (response.status === 'failed')
      this.emit({ type: 'error', error: readError(response.error ?? 'The response failed.') });
    this.emit({
      type: 'finish',
      reason: asString(asObject(response.incomplete_details).reason) ?? asString(response.status) ?? 'stop',
    });
  }
}
