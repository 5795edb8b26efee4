const OPEN = '<think>';
const CLOSE = '</think>';

/** Splits a leading `<think>…</think>` from the answer, wherever the stream happens to cut the tags. */
export class ThinkTagSplitter {
  private state: 'start' | 'thinking' | 'answer' = 'start';
  private held = '';

  constructor(
    private readonly onReasoning: (text: string) => void,
    private readonly onAnswer: (text: string) => void,
  ) {}

  push(text: string): void {
    this.held += text;
    if (this.state === 'start') {
      const start = this.held.trimStart();
      if (start.length < OPEN.length && OPEN.startsWith(start)) return;
      this.state = start.startsWith(OPEN) ? 'thinking' : 'answer';
      if (this.state === 'thinking') this.held = start.slice(OPEN.length);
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
    this.release(this.held.length);
  }

  private release(length: number): void {
    if (!length) return;
    (this.state === 'thinking' ? this.onReasoning : this.onAnswer)(this.held.slice(0, length));
    this.held = this.held.slice(length);
  }
}
