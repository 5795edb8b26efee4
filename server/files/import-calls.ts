import type { Providers } from '../catalog/providers.js';
import { maskEchoes, redact } from '../record/redact.js';
import { readMasking } from '../recorder/read-masking.js';
import { inTurns, sealBlocks } from '../store/delete-calls.js';
import type { LogWriter } from '../store/log-writer.js';
import { UserError } from '../support/errors.js';
import { asObject, asObjects, asText, parseJson } from '../support/json.js';
import { type Line, NOT_UNICODE, readLines } from '../support/text-file.js';
import { readHarEntry } from './har.js';
import { type Imported, readRecord } from './read-record.js';

const HELD_BYTES = 8 * 1024 * 1024;
const HELD_CALLS = 500;

/** Loads Tapline's JSONL and HAR files. */
export class Importer {
  readonly counts = { added: 0, known: 0, unrelated: 0, bad: 0 };
  private held: Imported[] = [];
  private heldBytes = 0;

  constructor(
    private readonly writer: LogWriter,
    private readonly providers: Providers,
    private readonly report: (problem: string) => void,
  ) {}

  async load(path: string): Promise<void> {
    let har: Line[] | undefined;
    let first = true;
    for await (const line of readLines(path)) {
      if (first && /^\{\s*("log"|$)/.test(line.text ?? '')) har = [];
      first = false;
      if (har) har.push(line);
      else {
        await this.add(`${path}, line ${line.number}`, () => {
          if (line.text === undefined) throw new UserError(NOT_UNICODE);
          return readRecord(parseJson(line.text));
        });
      }
    }
    if (har) await this.loadHar(path, har);
    await this.flush();
    await sealBlocks(this.writer.log);
  }

  private async loadHar(path: string, lines: Line[]): Promise<void> {
    if (lines.some(({ text }) => text === undefined)) throw new UserError(`Cannot read ${path}: ${NOT_UNICODE}.`);
    const { entries } = asObject(
      asObject(
        parseJson(
          lines
            .splice(0)
            .map(({ text }) => text)
            .join('\n'),
        ),
      ).log,
    );
    if (!Array.isArray(entries))
      throw new UserError(`${path} is neither a whole HAR file nor JSONL with one record on each line.`);
    const startOf = ([, entry]: [number, Record<string, unknown>]) => Date.parse(asText(entry.startedDateTime)) || 0;
    for (const [index, entry] of [...asObjects(entries).entries()].sort((a, b) => startOf(a) - startOf(b))) {
      await this.add(`${path}, entry ${index + 1}`, () => {
        const exchange = readHarEntry(entry, this.providers);
        return exchange && { exchange };
      });
    }
  }

  private async add(place: string, read: () => Imported | undefined): Promise<void> {
    try {
      const call = read();
      if (!call) this.counts.unrelated++;
      else {
        this.held.push(call);
        this.heldBytes += call.exchange.request.length + call.exchange.response.length;
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.counts.bad++;
      this.report(`${place}: ${error.message.replace(/\.?$/, '.')}`);
    }
    if (this.held.length >= HELD_CALLS || this.heldBytes >= HELD_BYTES) await this.flush();
  }

  private async flush(): Promise<void> {
    const { held, writer } = this;
    [this.held, this.heldBytes] = [[], 0];
    await inTurns(writer.log, () => {
      writer.transaction(() => {
        for (const call of held.splice(0, 50)) this.store(call);
      });
      return held.length > 0;
    });
  }

  private store({ exchange, thread, kept, marks }: Imported): void {
    if (this.writer.log.head(exchange.observed.id)) {
      this.counts.known++;
      return;
    }
    // A capture from a browser holds live keys.
    const { observed, secrets } = redact(exchange.observed);
    for (const body of [exchange.request, exchange.response]) maskEchoes(body, secrets);
    const clean = { ...exchange, observed };
    const reading = readMasking(clean, this.writer.prices.config, secrets);
    this.writer.put(clean, reading, { thread, kept });
    if (marks) this.writer.log.marks.set(this.writer.log.seqOf(observed.id), marks);
    this.counts.added++;
  }
}
