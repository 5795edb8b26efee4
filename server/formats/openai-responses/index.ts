import type { Format } from '../format.js';
import { readResponsesReply } from './read-reply.js';
import { readResponsesRequest } from './read-request.js';
import { responsesReplyWriter } from './write-reply.js';
import { writeResponsesRequest } from './write-request.js';

export const openaiResponses: Format = {
  name: 'openai-responses',
  matches: (path) => /\/responses(\/compact|\/[\w-]+\/cancel)?$/.test(path),
  fetches: (path) => /\/responses\/[\w-]+$/.test(path),
  readRequest: readResponsesRequest,
  readReply: readResponsesReply,
  writeRequest: writeResponsesRequest,
  writeReply: responsesReplyWriter,
};
