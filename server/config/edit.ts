/** Reads the config file for a change, and writes it back in the form it had. */
import { hash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { type Document, parseDocument } from 'yaml';
import { UserError } from '../support/errors.js';
import { asObject, parseJson, unlessBlank } from '../support/json.js';
import { replaceFile } from '../support/replace-file.js';
import { decoderFor, readTextFile } from '../support/text-file.js';
import { parseConfig } from './load.js';
import { type Path, patchYaml } from './patch-yaml.js';

const bytesOf = (path: string) => (existsSync(path) ? readFileSync(path) : Buffer.alloc(0));

export const editedMeanwhile = (path: string): UserError =>
  new UserError(`${path} was changed meanwhile, so nothing was saved. Look it over, and try again.`, 'conflict', 409);

/** A file that is not there reads as empty. */
export function openConfig(path: string) {
  const text = existsSync(path) ? readTextFile(path) : '';
  const bytes = bytesOf(path);
  const document = parseDocument(text);
  const value = contentOf(document);
  if (value === undefined) {
    const fault = document.errors[0]?.message.split(/:?\n/)[0] ?? 'a YAML alias has no anchor';
    throw new UserError(`${path} cannot be changed here: ${fault}. Mend it first.`);
  }

  /** The checked result of a change, which is not written until `save`. */
  function draft(at: Path, patch: unknown, whole = false) {
    const changed = document.clone();
    patchYaml(changed, at, patch, whole);
    const result = contentOf(changed);
    if (result === undefined)
      throw new UserError(`${at.join('.')} holds a YAML anchor that is used elsewhere. Change it in the file.`);
    return {
      config: parseConfig(result, 'Not saved'),
      save(): void {
        const written = encodedLike(bytes, rewritten(text, document, changed));
        if (!bytesOf(path).equals(bytes)) throw editedMeanwhile(path);
        replaceFile(path, written);
      },
    };
  }
  return { version: hash('sha256', text), config: parseConfig(value, path), draft };
}

function contentOf(document: Document): unknown {
  try {
    return document.errors.length ? undefined : (document.toJS() ?? {});
  } catch {
    return undefined;
  }
}

const squeezed = (text: string) => text.replace(/\s/g, '');

/** As many of the first `lines` as hold the characters of `others`, however they are spaced. */
function linesLike(lines: string[], others: string[]): string[] {
  let left = squeezed(others.join('')).length;
  const endsBlank = others.at(-1)?.trim() === '';
  return lines.filter((line) => {
    const wanted = left > 0 || endsBlank;
    left -= squeezed(line).length;
    return wanted && left >= 0;
  });
}

/** The printer has its own spacing, so only the lines that it prints differently are taken from it. */
function rewritten(text: string, before: Document, after: Document): string {
  const indent = /^( +)[^\s#]/m.exec(text)?.[1]?.length;
  if (unlessBlank(asObject(parseJson(text)))) return `${JSON.stringify(after.toJS(), null, indent)}\n`;
  const style = { lineWidth: 0, indent: indent ?? 2, indentSeq: !/^( *)[^\s#-].*:\n\1- /m.test(text) };
  const lines = (whole: string) => whole.replace(/\n?$/, '\n').split(/(?<=\n)/);
  const printed = after.toString(style);
  if (!text.trim()) return printed;
  const [own, old, now] = [lines(text), lines(before.toString(style)), lines(printed)];
  const most = Math.min(old.length, now.length);
  let [head, tail] = [0, 0];
  while (head < most && old[head] === now[head]) head++;
  while (head + tail < most && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  const spliced = [
    ...linesLike(own, old.slice(0, head)),
    ...now.slice(head, now.length - tail),
    ...linesLike(own.toReversed(), old.toReversed().slice(0, tail)).reverse(),
  ].join('');
  const good = [spliced, printed].find(
    (one) => squeezed(one) === squeezed(printed) && isDeepStrictEqual(contentOf(parseDocument(one)), contentOf(after)),
  );
  if (good === undefined)
    throw new UserError('This change cannot be written into the file as it is laid out. Make it there.');
  return good;
}

function encodedLike(original: Buffer, text: string): Buffer {
  const { encoding } = decoderFor(original);
  const was = new TextDecoder(encoding, { ignoreBOM: true }).decode(original);
  const whole = (was.startsWith('\ufeff') ? '\ufeff' : '') + text.replaceAll('\n', /\r\n?|\n/.exec(was)?.[0] ?? '\n');
  const bytes = Buffer.from(whole, encoding === 'utf-8' ? 'utf8' : 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}
