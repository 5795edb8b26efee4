import type { Format } from '../format.js';
import { readAnthropicReply } from './read-reply.js';
import { readAnthropicRequest } from './read-request.js';
import { anthropicReplyWriter } from './write-reply.js';
import { writeAnthropicRequest } from './write-request.js';

export const anthropic: Format = {
  name: 'anthropic',
  matches: (path, body) =>
    /\/v\d+\/messages$/.test(path) ||
    (path.endsWith('/messages') && Array.isArray(body.messages)) ||
    (/\/invoke(-with-response-stream)?$|(?<!count-tokens):(streamR|r)awPredict$/.test(path) &&
      ('anthropic_version' in body || /anthropic/.test(path))),
  readRequest: readAnthropicRequest,
  readReply: readAnthropicReply,
  writeRequest: writeAnthropicRequest,
  writeReply: anthropicReplyWriter,
};
