/** Providers may interleave the events of several parts. Every writer wants one part at a time. */
import type { Spoken, ToolCallPart } from '../formats/model.js';
import { JsonProgress } from '../support/json-progress.js';

type PartEvent = Spoken & { key: string };

export interface PartSink {
  open(part: Spoken): void;
  add(part: Spoken, text: string): void;
  /** `again` is set when a part that had closed comes once more, to bring a late signature. */
  close(part: Spoken, again: boolean): void;
}

const slotOf = ({ type, key }: PartEvent) => `${type} ${key}`;
const contentOf = (part: Spoken) => (part.type === 'tool_call' ? part.arguments : part.text);
const sealOf = (part: Spoken) => part.signature ?? (part.type === 'reasoning' ? part.encrypted : undefined);

export class Sequencer {
  private current: { slot: string; part: Spoken; again: boolean } | undefined;
  private readonly closed = new Map<string, Spoken>();
  private progress = new JsonProgress();
  private waiting: PartEvent[] = [];
  private readonly hasName = new Set<string>();
  /** Calls whose name has not come yet. */
  private readonly nameless = new Map<string, ToolCallPart & { key: string }>();

  constructor(private readonly sink: PartSink) {}

  get hasNamelessCall(): boolean {
    return this.nameless.size > 0;
  }

  add(piece: PartEvent): void {
    const event = piece.type === 'tool_call' ? this.named(piece) : piece;
    if (event) this.place(event);
  }

  private named(piece: ToolCallPart & { key: string }): PartEvent | undefined {
    const slot = slotOf(piece);
    if (this.hasName.has(slot)) return piece;
    const held = this.nameless.get(slot);
    const call = held
      ? { ...held, ...piece, id: held.id || piece.id, arguments: held.arguments + piece.arguments }
      : piece;
    if (call.name && this.hasName.add(slot)) this.nameless.delete(slot);
    else this.nameless.set(slot, call);
    return call.name ? call : undefined;
  }

  private place(event: PartEvent): void {
    const { current } = this;
    const slot = slotOf(event);
    const earlier = this.closed.get(slot);
    if (current?.slot === slot) {
      this.grow(current.part, event);
      if (this.waiting.length && !this.midCall) this.release();
    } else if (event.type === 'tool_call' ? earlier : !event.text && !(event.type === 'reasoning' && sealOf(event))) {
      // It adds nothing that a client could use.
    } else if (this.midCall) this.waiting.push(event);
    else this.begin(slot, event, earlier);
  }

  end(): void {
    do {
      this.close();
      this.release();
    } while (this.current);
  }

  /** A call's arguments cannot be taken up again once another part has begun. */
  private get midCall(): boolean {
    return this.current?.part.type === 'tool_call' && !this.progress.closed;
  }

  private begin(slot: string, event: PartEvent, earlier: Spoken | undefined): void {
    this.close();
    const { key: _, ...fields } = event;
    const again = earlier !== undefined && !contentOf(event);
    const part = again ? earlier : fields.type === 'tool_call' ? { ...fields, arguments: '' } : { ...fields, text: '' };
    this.current = { slot, part, again };
    this.progress = new JsonProgress();
    this.sink.open(part);
    this.grow(part, again ? event : ({ ...event, signature: undefined, encrypted: undefined } as PartEvent));
  }

  private grow(part: Spoken, event: PartEvent): void {
    const text = contentOf(event);
    if (part.type === 'tool_call') {
      part.arguments += text;
      this.progress.push(text);
    } else part.text += text;
    if (event.signature) part.signature = (part.signature ?? '') + event.signature;
    part.origin = event.origin ?? part.origin;
    if (part.type === 'reasoning' && event.type === 'reasoning')
      Object.assign(part, {
        id: event.id ?? part.id,
        encrypted: event.encrypted ? (part.encrypted ?? '') + event.encrypted : part.encrypted,
      });
    if (text) this.sink.add(part, text);
  }

  private close(): void {
    if (!this.current) return;
    const { slot, part, again } = this.current;
    if (part.type === 'tool_call' && !part.arguments)
      this.grow(part, { ...part, key: '', signature: undefined, arguments: '{}' });
    this.sink.close(part, again);
    this.closed.set(slot, part);
    this.current = undefined;
  }

  private release(): void {
    for (const event of this.waiting.splice(0)) this.place(event);
  }
}
