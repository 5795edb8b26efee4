import type { Format } from '../model.js';
import { readGeminiReply } from './read-reply.js';
import { readGeminiRequest } from './read-request.js';
import { geminiReplyWriter } from './write-reply.js';

export const gemini: Format = {
  name: 'gemini',
  matches: (path) => /(:|%3A)(streamG|g)enerateContent$/.test(path),
  readRequest: readGeminiRequest,
  readReply: readGeminiReply,
  writeReply: geminiReplyWriter,
};
