import type { Format } from '../format.js';
import { readChatReply } from './read-reply.js';
import { readChatRequest } from './read-request.js';
import { chatReplyWriter } from './write-reply.js';
import { writeChatRequest } from './write-request.js';

export const openaiChat: Format = {
  name: 'openai-chat',
  matches: (path, body) =>
    /\/chat\/completions$|\/chatcompletion_v2$/.test(path) ||
    // Bedrock and Vertex pass this format through to several hosted models.
    (/\/invoke(-with-response-stream)?$|:(streamR|r)awPredict$/.test(path) &&
      Array.isArray(body.messages) &&
      !body.inferenceConfig &&
      !body.schemaVersion &&
      !path.includes('amazon.nova') &&
      !path.includes('count-tokens')),
  readRequest: readChatRequest,
  readReply: readChatReply,
  writeRequest: writeChatRequest,
  writeReply: chatReplyWriter,
};
