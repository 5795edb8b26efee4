import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statfsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode, UserError } from '../../support/errors.js';
import { parseJson } from '../../support/json.js';
import { replaceFile } from '../../support/replace-file.js';
import { type FileObject, nowS, type Stored, type StoredBatch } from './objects.js';

const MOST_BYTES = 2e9;
const MOST_FILES = 1000;
/** Left for the log. */
const SPARE_BYTES = 200e6;
/** A file's bytes are written before its record, perhaps by another server. */
const UNRECORDED_MS = 60 * 60_000;

/** `lock` is there until a batch has ended, and `cancel` asks whichever server runs it to stop. */
type Part = 'json' | 'jsonl' | 'input.jsonl' | 'output.jsonl' | 'error.jsonl' | 'lock' | 'cancel';

export const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

/** The folder of one key's files and batches. No other key's requests read it. */
export class Shelf {
  constructor(readonly folder: string) {}

  path(id: string, part: Part): string {
    return join(this.folder, `${id}.${part}`);
  }

  /** Oldest first. */
  ids(prefix: 'file-' | 'batch_', part: Part = 'json'): string[] {
    return namesIn(this.folder)
      .filter((name) => name.startsWith(prefix) && name.endsWith(`.${part}`))
      .map((name) => name.slice(0, -part.length - 1))
      .sort();
  }

  file(id: string): FileObject | undefined {
    return /^file-[\da-f]{24}$/.test(id) ? this.read<Stored<FileObject>>(id)?.shown : undefined;
  }

  batch(id: string): StoredBatch | undefined {
    return /^batch_[\da-f]{24}$/.test(id) ? this.read<StoredBatch>(id) : undefined;
  }

  save(stored: Stored<{ id: string }>): void {
    replaceFile(this.path(stored.shown.id, 'json'), JSON.stringify(stored));
  }

  /** Shows a file whose bytes are in place. */
  addFile(id: string, filename: string, purpose: FileObject['purpose'], keptS: number): FileObject {
    const [bytes, created_at] = [statSync(this.path(id, 'jsonl')).size, nowS()];
    const expires_at = created_at + keptS;
    const shown = {
      id,
      object: 'file',
      bytes,
      created_at,
      expires_at,
      filename,
      purpose,
      status: 'processed',
    } as const;
    this.save({ shown, keptUntil: expires_at });
    return shown;
  }

  remove(id: string, ...parts: Part[]): void {
    for (const part of parts) rmSync(this.path(id, part), { force: true });
  }

  /** Throws unless one more file of this size fits. */
  makeRoom(bytes: number): void {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    const lack = () =>
      this.ids('file-').length >= MOST_FILES ? 'A key may keep 1,000 files. Delete some.' : this.lackOfRoom(bytes);
    if (lack()) this.tidy();
    const problem = lack();
    if (problem) throw new UserError(problem, 'storage_limit', 413);
  }

  lackOfRoom(bytes = 0): string | undefined {
    const sizes = namesIn(this.folder).map((name) => (name.endsWith('.jsonl') && this.stat(name)?.size) || 0);
    if (sizes.reduce((sum, size) => sum + size, bytes) > MOST_BYTES)
      return "A key's files may take 2 GB in all. Delete some.";
    const { bavail, bsize } = statfsSync(this.folder);
    return bavail * bsize - bytes < SPARE_BYTES ? "Tapline's disk has under 200 MB free." : undefined;
  }

  /** Removes what has expired, and what a kill left half made. */
  tidy(): void {
    for (const name of namesIn(this.folder)) {
      const isOld = (this.stat(name)?.mtimeMs ?? 0) < Date.now() - UNRECORDED_MS;
      if (isOld && !this.read(name.replace(/\..*/s, ''))) rmSync(join(this.folder, name), { force: true });
    }
  }

  private stat(name: string) {
    return statSync(join(this.folder, name), { throwIfNoEntry: false });
  }

  private read<Kept extends Stored<{ id: string }>>(id: string): Kept | undefined {
    try {
      const stored = parseJson(readFileSync(this.path(id, 'json'), 'utf8')) as Kept | undefined;
      return (stored?.keptUntil ?? Number.POSITIVE_INFINITY) > nowS() ? stored : undefined;
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return undefined;
      throw error;
    }
  }
}
