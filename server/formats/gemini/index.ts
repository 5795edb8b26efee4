import type { Format } from '../format.js';
import { readGeminiReply } from './read-reply.js';
import { readGeminiRequest } from './read-request.js';
import { geminiReplyWriter } from './write-reply.js';
import { writeGeminiRequest } from './write-request.js';

export const gemini: Format = {
  name: 'gemini',
  matches: (path) => /(:|%3A)(streamG|g)enerateContent$/.test(path),
  readRequest: readGeminiRequest,
  readReply: readGeminiReply,
  writeRequest: writeGeminiRequest,
  writeReply: geminiReplyWriter,
};
