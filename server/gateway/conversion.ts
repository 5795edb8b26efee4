/** A provider's reply, event by event, as the caller's API would have given it. */

import { ReplyFolder } from '../formats/fold-reply.js';
import type { Framer } from '../formats/framing/frame.js';
import { formatNamed } from '../formats/index.js';
import { madeId } from '../formats/made-ids.js';
import type { CallError, ReasoningPart, Reply, ReplyEvent, Spoken, ToolCallPart } from '../formats/model.js';
import { replyDecoder } from '../formats/read-reply.js';
import type { ReplyHead, Shown, StreamWriter, ToldError } from '../formats/reply-writer.js';
import { estimateParts, estimatePrompt } from '../record/estimate-tokens.js';
import { asObject, jsonText, parseJson } from '../support/json.js';
import { parseExactly, stringifyExactly, withLongNumbers } from '../support/long-numbers.js';
import type { Translation } from '../translate/translate.js';
import { wantsWebSearch } from '../translate/web-search.js';
import { seal } from './seals.js';
import { Searches } from './searches.js';
import { type PartSink, Sequencer } from './sequencer.js';
import type { Surface } from './surfaces.js';

/** Finish reasons that mean a failure, though they come with status 200. */
const FAILED_FINISH =
  /^(malformed_\w+|unexpected_tool_call|missing_thought_signature|insufficient_system_resource|network_error|error)$/;

export interface Converting {
  surface: Surface;
  head: ReplyHead;
  made: Translation;
  stream: boolean;
  hideReasoning: boolean;
  /** The provider speaks the caller's own API, so its bytes go on as they are. */
  verbatim: boolean;
  /** The ids of the tool calls in the caller's history. */
  callIds: Set<string>;
}

export class Conversion implements PartSink {
  /** The reply as its vendor needs it back, under the ids and names that the client knows. */
  readonly spoken: Spoken[] = [];
  /** Whether the model has said anything yet. */
  begun = false;
  error: CallError | undefined;
  private readonly shown: Shown[] = [];
  private readonly searches = new Searches();
  private textRun = 0;
  private readonly facts = new ReplyFolder();
  private readonly sequencer = new Sequencer(this);
  private readonly decoder: Framer;
  private writer: StreamWriter | undefined;
  private output = '';
  /** A call to a free-text tool, whose text can be taken out of its arguments only once they are whole. */
  private wrappedCall: ToolCallPart | undefined;

  constructor(
    private readonly job: Converting,
    contentType: string,
  ) {
    this.decoder = replyDecoder(formatNamed(job.made.format), contentType, (event) => this.hear(event), {
      prompt: () => job.made.prompt,
      parse: parseExactly,
    });
  }

  private hear(event: ReplyEvent): void {
    const { made } = this.job;
    if (event.type === 'error') this.error ??= event.error;
    // Claude cuts its text into a block for each citation, and to a client each would be a message.
    else if (event.type === 'text' && made.format === 'anthropic')
      this.sequencer.add({ ...event, key: `${this.textRun}` });
    else if (event.type === 'text' || event.type === 'reasoning') this.sequencer.add(event);
    else if (event.type === 'tool_call') this.sequencer.add({ ...event, arguments: withLongNumbers(event.arguments) });
    else if (event.type === 'web_search' && wantsWebSearch(made.prompt)) this.searches.add(event);
    else if (event.type === 'citation' && wantsWebSearch(made.prompt))
      this.searches.cite(event.citation, made.format === 'anthropic');
    else this.facts.add(event);
    if (event.type !== 'part') return;
    this.textRun++;
    this.begun ||= this.job.verbatim;
  }

  /** Returns what can be sent on now. */
  push(bytes: Buffer): string {
    this.decoder.push(bytes);
    return this.take();
  }

  keepAlive(): string {
    const beat = this.stream.keepAlive();
    return this.take() + beat;
  }

  fail(error: ToldError, status: number): string {
    return this.stream.fail(error, status);
  }

  /** Returns the rest of the stream, or all of a whole reply. Sets `error` if the reply stopped short. */
  end(broken?: string): string {
    this.decoder.end();
    const reply = this.facts.reply;
    const { stream, verbatim } = this.job;
    // A reply that goes on as it came may be of a kind that is not read here.
    const complete =
      reply.finish !== undefined || reply.ended || (!stream && (this.begun || (verbatim && !broken && reply.id)));
    if (!complete)
      this.error ??= { type: 'stream_cut', message: broken ?? "The provider's reply ended before it was complete." };
    if (!verbatim && FAILED_FINISH.test(reply.finish ?? ''))
      this.error ??= { type: 'provider_error', message: `The model stopped with ${reply.finish}.` };
    if (!verbatim && this.sequencer.hasNamelessCall)
      this.error ??= { type: 'provider_error', message: 'The model made a tool call that has no name.' };
    if (this.error) return this.take();
    this.sequencer.end();
    this.tellSearches(true);
    const ending = this.endingOf(reply);
    if (!this.job.stream) return stringifyExactly(this.job.surface.writer.whole(this.head, this.shown, ending));
    const last = this.stream.finish(ending);
    return this.take() + last;
  }

  open(part: Spoken): void {
    this.begun = true;
    this.tellSearches(false);
    if (part.type === 'text') this.searches.text = part;
    if (part.type === 'tool_call') {
      part.id = this.idFor(part);
      this.restoreTool(part);
      // Gemini signs the call itself, and the other formats have a place only for reasoning.
      if (part.signature)
        this.emitWhole({ type: 'reasoning', text: '', encrypted: part.signature, id: part.id, origin: part.origin });
      part.signature = undefined;
    }
    if (this.shows(part))
      this.write((writer) => writer.open(part.type === 'tool_call' ? part : { type: part.type, text: '' }));
  }

  add(part: Spoken, text: string): void {
    if (part === this.wrappedCall) return;
    if (part.type !== 'reasoning') this.write((writer) => writer.add(part, text));
    else if (!this.job.hideReasoning)
      this.write((writer) => writer.add(this.isChat ? this.stamped(part) : { type: 'reasoning', text }, text));
  }

  close(part: Spoken, again: boolean): void {
    if (part === this.wrappedCall) {
      part.arguments = jsonText(asObject(parseJson(part.arguments)).input ?? part.arguments);
      this.write((writer) => writer.add(part, part.arguments));
    }
    const original = part.type === 'reasoning' ? this.stamped(part) : { ...part, signature: undefined };
    this.spoken.push(original);
    if (!this.shows(part)) return;
    const shown =
      original.type === 'reasoning'
        ? { ...seal(original, this.job.surface.format.name), ...((again || this.job.hideReasoning) && { text: '' }) }
        : original;
    if (shown.type === 'text') this.searches.text = shown;
    this.shown.push(shown);
    this.write((writer) => writer.close(shown));
  }

  /** Some providers number their calls afresh in each reply. */
  private idFor({ id }: ToolCallPart): string {
    const { callIds, head, surface } = this.job;
    const isClaude = surface.format.name === 'anthropic';
    const fits = id && !callIds.has(id) && (!isClaude || /^[\w-]+$/.test(id));
    const given = fits ? id : madeId(isClaude ? 'toolu' : 'call', head.id, this.spoken.length);
    callIds.add(given);
    return given;
  }

  private tellSearches(atEnd: boolean): void {
    for (const search of this.searches.take(atEnd)) {
      // A whole reply can have its searches before the text that rests on them.
      const place = atEnd ? this.shown.findIndex(({ type }) => type !== 'reasoning' && type !== 'web_search') : -1;
      this.shown.splice(place < 0 ? this.shown.length : place, 0, search);
      this.write((writer) => writer.search(search));
    }
  }

  /** Gives a call the name and the kind of tool that the caller declared. */
  private restoreTool(call: ToolCallPart): void {
    const { made, surface } = this.job;
    const { name = call.name, namespace, freeText, item, manyActions } = made.toolNames.get(call.name) ?? {};
    call.name = name;
    if (freeText) this.wrappedCall = call;
    if (item) call.native = { type: item, actions: manyActions };
    else if (freeText || namespace)
      call.native = { type: freeText ? (this.isChat ? 'custom' : 'custom_tool_call') : 'function_call', namespace };
    else if (made.format !== surface.format.name) call.native = undefined;
  }

  private get isChat(): boolean {
    return this.job.surface.format.name === 'openai-chat';
  }

  private shows(part: Spoken): boolean {
    return part.type !== 'reasoning' || !this.job.hideReasoning || !this.isChat;
  }

  private stamped(part: ReasoningPart): ReasoningPart {
    return { ...part, origin: part.origin ?? this.job.made.target.can.vendor };
  }

  private emitWhole(part: ReasoningPart): void {
    this.open(part);
    this.close(part, false);
  }

  private get head(): ReplyHead {
    return { ...this.job.head, model: this.facts.reply.model ?? this.job.head.model };
  }

  private get stream(): StreamWriter {
    if (!this.writer) {
      this.writer = this.job.surface.writer.stream(this.head);
      this.output += this.writer.start();
    }
    return this.writer;
  }

  private write(step: (writer: StreamWriter) => string): void {
    if (!this.job.stream) return;
    const text = step(this.stream);
    this.output += text;
  }

  private take(): string {
    const { output } = this;
    this.output = '';
    return withLongNumbers(output);
  }

  private endingOf({ finish = 'stop', usage }: Reply) {
    const calls = finish === 'stop' && this.spoken.some((part) => part.type === 'tool_call');
    return {
      finish: calls ? 'tool_calls' : /^(continuation|pause_turn)$/.test(finish) ? 'length' : finish,
      usage: {
        ...usage,
        input: usage?.input ?? estimatePrompt(this.job.made.prompt),
        output: usage?.output ?? estimateParts(this.spoken),
      },
    };
  }
}
