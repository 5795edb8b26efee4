import type { Format } from '../format.js';
import { readConverseReply } from './read-reply.js';
import { readConverseRequest } from './read-request.js';
import { writeConverseRequest } from './write-request.js';

export const bedrockConverse: Format = {
  name: 'bedrock-converse',
  // Nova's own body, on invoke, is the same.
  matches: (path, body) =>
    /\/converse(-stream)?$/.test(path) ||
    (/\/invoke(-with-response-stream)?$/.test(path) && Array.isArray(body.messages)),
  readRequest: readConverseRequest,
  readReply: readConverseReply,
  writeRequest: writeConverseRequest,
};
