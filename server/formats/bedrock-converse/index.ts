import type { Format } from '../model.js';
import { readConverseReply } from './read-reply.js';
import { readConverseRequest } from './read-request.js';
import { writeConverseRequest } from './write-request.js';

export const bedrockConverse: Format = {
  name: 'bedrock-converse',
  matches: (path) => /\/converse(-stream)?$/.test(path),
  readRequest: readConverseRequest,
  readReply: readConverseReply,
  writeRequest: writeConverseRequest,
};
