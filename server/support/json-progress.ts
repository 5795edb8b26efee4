/** Follows JSON text as it grows, to tell when its outermost object or list has closed. Each character is read once. */
export class JsonProgress {
  closed = false;
  private depth = 0;
  private inString = false;
  private escaped = false;

  push(text: string): void {
    for (const character of text) {
      if (this.inString) {
        this.inString = this.escaped || character !== '"';
        this.escaped = !this.escaped && character === '\\';
      } else if (character === '"') this.inString = true;
      else if (character === '{' || character === '[') this.closed = ++this.depth === 0;
      else if (character === '}' || character === ']') this.closed = --this.depth === 0;
    }
  }
}
