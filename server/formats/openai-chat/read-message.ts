import { asNumber, asObject, asObjects, asString, asText, isObject, type JsonObject } from '../../support/json.js';
import { readAnnotations } from '../citations.js';
import { runKeys } from '../fold-reply.js';
import type { Emit, MediaPart, OpaquePart, ReasoningPart } from '../model.js';
import { opaquePart } from '../prompt-builder.js';
import { ThinkTagSplitter } from '../think-tags.js';
import { CallPieces } from './call-pieces.js';
import { readContentPart, readToolCall } from './content.js';
import { isThinkingBlock, type ReasoningPiece, readThinkingBlock, reasoningPieces } from './reasoning-sources.js';

export const SEARCHED = 'there is no rate for the web search; it is left out';

const squeeze = (text: string) => text.replace(/\s+/g, '');

/** Reads one assistant message, whole or as deltas, and keeps its reasoning once. */
export class MessageReader {
  private readonly keyFor = runKeys();
  private readonly tags = new ThinkTagSplitter(
    (text) => this.reason({ source: 'tags', part: { type: 'reasoning', text } }),
    (text) => this.emit({ type: 'text', key: this.keyFor('text'), text }),
  );
  /** Reasoning text by source. The first source to speak is passed on; the others are likely copies. */
  private readonly heard = new Map<string, string>();
  private leadSource: string | undefined;
  private thought: { key: string; index?: number; signed: boolean } | undefined;
  private readonly seenOpaque = new Set<string>();
  private readonly calls = new CallPieces(() => {
    this.tags.flush();
    return this.keyFor(`call${this.count++}`);
  });
  private round = 0;
  private count = 0;

  constructor(private readonly emit: Emit) {}

  read(message: JsonObject): void {
    this.round++;
    for (const piece of reasoningPieces(message)) this.reason(piece);
    if (typeof message.content === 'string') this.tags.push(message.content);
    else for (const block of asObjects(message.content)) this.readBlock(block);
    if (!message.content) {
      for (const block of asObjects(message.content_blocks)) if (block.type === 'text') this.readBlock(block);
    }
    const audio = asObject(message.audio);
    const spoken = asString(message.refusal) ?? asString(audio.transcript);
    if (spoken) this.tags.push(spoken);
    if (asString(audio.data) && asString(audio.id) && message.role && audio.expires_at) {
      this.addPart({ type: 'media', media_type: 'audio/*', data: asText(audio.data) });
    }
    for (const image of asObjects(message.images)) this.readBlock(image);
    for (const tool of asObjects(message.executed_tools)) {
      this.addPart(opaquePart(tool, 'executed_tool'));
      this.emit({ type: 'doubt', note: `there is no rate for the hosted tool ${asText(tool.name ?? tool.type)}` });
    }
    for (const citation of readAnnotations(message.annotations, asText(message.content))) {
      this.emit({ type: 'citation', citation });
      this.emit({ type: 'doubt', note: SEARCHED });
    }
    if (asObject(message.context).citations)
      this.emit({ type: 'doubt', note: 'there is no rate for searching a data source' });
    for (const [position, call] of asObjects(message.tool_calls).entries()) this.readCall(call, position);
    const legacy = message.function_call;
    if (isObject(legacy) && (legacy.name || legacy.arguments)) this.readCall({ function: legacy, index: -1 }, 0);
  }

  end(): void {
    this.tags.flush();
    if (this.heard.size < 2) return;
    let kept = squeeze(this.heard.get(this.leadSource ?? '') ?? '');
    for (const [source, text] of this.heard) {
      if (kept.includes(squeeze(text))) continue;
      const lead = this.heard.get(this.leadSource ?? '') ?? '';
      this.emit({ type: 'reasoning', key: source, text: text.replace(lead, '') });
      kept += squeeze(text);
    }
    this.heard.clear();
  }

  private readBlock(block: JsonObject): void {
    if (isThinkingBlock(block)) {
      this.reason({ source: 'content', part: readThinkingBlock(block) });
      return;
    }
    const part = readContentPart(block);
    if (part.type === 'text') this.tags.push(part.text);
    else if (part.type === 'media' || part.type === 'opaque') this.addPart(part);
  }

  private addPart(part: MediaPart | OpaquePart): void {
    this.emit({ type: 'part', key: this.keyFor(`part${this.count++}`), part });
  }

  private reason({ source, index, part }: ReasoningPiece): void {
    const { text, signature, encrypted, ...facts } = part;
    if (text) {
      this.heard.set(source, (this.heard.get(source) ?? '') + text);
      this.leadSource ??= source;
    }
    if (text && source === this.leadSource) {
      if (this.thought?.signed || this.thought?.index !== index) this.count++;
      this.thought = { key: this.keyFor(`thought${this.count}`), index, signed: false };
      this.emit({ ...facts, key: this.thought.key, text });
    }
    if (signature && this.isNew(signature)) this.sign({ ...facts, text: '', signature }, index);
    if (encrypted && this.isNew(encrypted)) {
      this.emit({ ...facts, key: this.keyFor(`encrypted${this.count++}`), text: '', encrypted });
    }
  }

  private sign(part: ReasoningPart, index: number | undefined): void {
    if (!this.thought || (this.thought.signed && this.thought.index !== index)) {
      this.thought = { key: this.keyFor(`thought${++this.count}`), index, signed: true };
    }
    this.thought.signed = true;
    this.emit({ ...part, key: this.thought.key });
  }

  private isNew(data: string): boolean {
    return !this.seenOpaque.has(data) && Boolean(this.seenOpaque.add(data));
  }

  private readCall(call: JsonObject, position: number): void {
    const part = readToolCall(call);
    const key = this.calls.keyOf(part, asNumber(call.index) ?? position, this.round);
    if (key) this.emit({ ...part, key });
  }
}
