import { JsonProgress } from '../../support/json-progress.js';
import type { ToolCallPart } from '../model.js';

interface OpenCall {
  key: string;
  id: string;
  name: string;
  arguments: JsonProgress;
  /** The message or delta in which it was last seen. */
  round: number;
}

/** Tells which call a piece belongs to. Servers number every call 0, or every piece anew, so the index is only a hint. */
export class CallPieces {
  private readonly byIndex = new Map<number, OpenCall>();
  private readonly byId = new Map<string, OpenCall>();
  private latest: OpenCall | undefined;

  constructor(private readonly newKey: () => string) {}

  /** Undefined for a piece that holds nothing. */
  keyOf(piece: ToolCallPart, index: number, round: number): string | undefined {
    if (!piece.id && !piece.name && !piece.arguments) return undefined;
    const call = this.continued(piece, index, round) ?? {
      key: this.newKey(),
      id: '',
      name: '',
      arguments: new JsonProgress(),
      round,
    };
    call.id ||= piece.id;
    call.name ||= piece.name;
    call.round = round;
    call.arguments.push(piece.arguments);
    this.byIndex.set(index, call);
    if (piece.id) this.byId.set(piece.id, call);
    this.latest = call;
    return call.key;
  }

  private continued({ id, name, arguments: text }: ToolCallPart, index: number, round: number): OpenCall | undefined {
    const numbered = this.byIndex.get(index);
    const opensAnother = (call: OpenCall) => call.arguments.closed && /^\s*\{/.test(text);
    if (name) {
      const known = id ? (this.byId.get(id) ?? (numbered?.id ? undefined : numbered)) : numbered;
      if (!known?.name) return known;
      const isSibling = known.round === round && known !== numbered;
      return known.name !== name || isSibling || opensAnother(known) || (!id && !text && known.arguments.closed)
        ? undefined
        : known;
    }
    if (id) return numbered?.id === id ? numbered : (this.byId.get(id) ?? numbered);
    if (numbered && !numbered.arguments.closed) return numbered;
    return this.latest && (!this.latest.arguments.closed || (!numbered && !opensAnother(this.latest)))
      ? this.latest
      : numbered;
  }
}
