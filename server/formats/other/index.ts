import { asString } from '../../support/json.js';
import type { Format } from '../format.js';
import { emptyPrompt, modelInPath } from '../prompt-builder.js';

/** Anything else is kept raw. */
export const other: Format = {
  name: 'other',
  matches: () => true,
  readRequest: (body, path) => emptyPrompt(asString(body.model) ?? modelInPath(path), body.stream === true),
  readReply: () => ({ read() {} }),
};
