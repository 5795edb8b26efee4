const OPEN = '<think>';
const CLOSE = '</think>';

/** Splits a leading `<think>…</think>` from the answer, wherever the stream happens to cut the tags. */
export class ThinkTagSplitter {
  private state: 'start' | 'thinking' | 'answer' = 'start';
  private held = '';
  /** Leading white space, kept apart so that it is not read again with each piece. */
  private space = '';

  constructor(
    private readonly onReasoning: (text: string) => void,
    private readonly onAnswer: (text: string) => void,
  ) {}

  push(text: string): void {
    if (this.state === 'start' && !this.held && !text.trim()) {
      this.space += text;
      return;
    }
    this.held += text;
    if (this.state === 'start') {
      const start = this.held.trimStart();
      if (start.length < OPEN.length && OPEN.startsWith(start)) return;
      this.state = start.startsWith(OPEN) ? 'thinking' : 'answer';
      this.held = this.state === 'thinking' ? start.slice(OPEN.length) : this.space + this.held;
      this.space = '';
    }
    if (this.state === 'thinking') {
      const close = this.held.indexOf(CLOSE);
      if (close < 0) {
        const tag = this.held.lastIndexOf('<');
        this.release(tag >= 0 && CLOSE.startsWith(this.held.slice(tag)) ? tag : this.held.length);
        return;
      }
      this.release(close);
      this.held = this.held.slice(CLOSE.length);
      this.state = 'answer';
    }
    this.flush();
  }

  flush(): void {
    [this.held, this.space] = [this.space + this.held, ''];
    this.release(this.held.length);
  }

  private release(length: number): void {
    if (!length) return;
    (this.state === 'thinking' ? this.onReasoning : this.onAnswer)(this.held.slice(0, length));
    this.held = this.held.slice(length);
  }
}
