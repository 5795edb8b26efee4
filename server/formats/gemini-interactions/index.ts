import type { Format } from '../format.js';
import { readInteractionsReply } from './read-reply.js';
import { readInteractionsRequest } from './read-request.js';

export const geminiInteractions: Format = {
  name: 'gemini-interactions',
  matches: (path) => path.endsWith('/interactions'),
  fetches: (path) => /\/interactions\/[\w-]+$/.test(path),
  readRequest: readInteractionsRequest,
  readReply: readInteractionsReply,
};
