import { printable, say } from './terminal.js';

const WIDTH = 24;
const REDRAW_MS = 80;
/** Where standard error is a file, a line now and then is enough. */
const LOG_EVERY_MS = 5000;

export class ProgressBar {
  private readonly live = process.stderr.isTTY;
  private drawnAt = Date.now();

  update(done: number, total: number, note = ''): void {
    if (Date.now() - this.drawnAt < (this.live ? REDRAW_MS : LOG_EVERY_MS) && done < total) return;
    this.drawnAt = Date.now();
    const filled = Math.round((Math.min(done, total) / (total || 1)) * WIDTH);
    const line = `[${'#'.repeat(filled).padEnd(WIDTH, '-')}] ${done}/${total} ${note}`.trimEnd();
    process.stderr.write(this.live ? `\r${line}\x1b[K` : `${line}\n`);
  }

  readonly say = (line: string): void => {
    this.clear();
    say(printable(line));
  };

  clear(): void {
    if (this.live) process.stderr.write('\r\x1b[K');
  }
}
