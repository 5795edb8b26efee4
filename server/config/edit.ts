import { existsSync } from 'node:fs';
import { isMap, isScalar, parseDocument } from 'yaml';
import { UserError } from '../support/errors.js';
import { replaceFile } from '../support/replace-file.js';
import { readTextFile } from '../support/text-file.js';
import { parseConfig } from './load.js';

/** Sets `section.key` in the config file, and keeps its comments. The file is left alone unless the result is good. */
export function setInConfig(path: string, section: string, key: string, value: unknown): void {
  const document = parseDocument(existsSync(path) ? readTextFile(path) : '');
  if (document.errors.length) throw new UserError(`${path} has a fault, so it was not changed. Mend it first.`);
  const names = isMap(document.contents)
    ? document.contents.items.map((item) => (isScalar(item.key) ? String(item.key.value) : ''))
    : [];
  const spelt = names.find((name) => name.trim().toLowerCase() === section) ?? section;
  if (!isMap(document.get(spelt))) document.set(spelt, document.createNode({}));
  document.setIn([spelt, key], document.createNode(value, { flow: true }));
  parseConfig(document.toJS(), path);
  replaceFile(path, document.toString({ lineWidth: 0 }));
}
