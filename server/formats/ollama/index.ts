import type { Format } from '../format.js';
import { readOllamaReply } from './read-reply.js';
import { readOllamaRequest } from './read-request.js';
import { writeOllamaRequest } from './write-request.js';

export const ollama: Format = {
  name: 'ollama',
  matches: (path) => /\/api\/(chat|generate)$/.test(path),
  readRequest: readOllamaRequest,
  readReply: readOllamaReply,
  writeRequest: writeOllamaRequest,
};
