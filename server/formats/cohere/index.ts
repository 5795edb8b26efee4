import type { Format } from '../format.js';
import { readChatRequest } from '../openai-chat/read-request.js';
import { readCohereReply } from './read-reply.js';
import { writeCohereRequest } from './write-request.js';

export const cohere: Format = {
  name: 'cohere',
  matches: (path) => path.endsWith('/v2/chat'),
  // A Cohere request is a Chat Completions request with a few fields renamed.
  readRequest: readChatRequest,
  readReply: readCohereReply,
  writeRequest: writeCohereRequest,
};
