import {
  anthropic,
  anthropicEvents,
  ask,
  awsStream,
  chat,
  cohere,
  converse,
  gemini,
  interactions,
  ollama,
  responses,
} from './replies.js';

const CLAUDE = 'us.anthropic.claude-sonnet-4-5-20250929-v1%3A0';
const GEMINI_REQUEST = { contents: [{ role: 'user', parts: [{ text: 'Weather?' }] }] };
const both = (format, path, request, reply) =>
  [false, true].map((stream) => ({
    name: `${format}, ${stream ? 'streamed' : 'whole'}`,
    format,
    path: [path].flat().at(stream ? -1 : 0),
    request,
    reply: reply({ stream }),
  }));

/** Every chat format and framing, with the proxy path that leads to it. */
export const EXCHANGES = [
  ...both('openai-chat', '/deepseek/chat/completions', ask(), chat),
  ...both('openai-responses', '/openai/v1/responses', { model: 'gpt-5', input: 'Weather?' }, responses),
  ...both(
    'anthropic',
    '/anthropic/v1/messages',
    { ...ask('Weather?', 'claude-sonnet-4-5'), max_tokens: 99 },
    anthropic,
  ),
  ...both(
    'gemini',
    ['generateContent', 'streamGenerateContent?alt=sse'].map(
      (verb) => `/gemini/v1beta/models/gemini-2.5-flash:${verb}`,
    ),
    GEMINI_REQUEST,
    gemini,
  ),
  ...both(
    'gemini-interactions',
    '/gemini/v1beta/interactions',
    { model: 'gemini-3-flash-preview', input: 'Weather?' },
    interactions,
  ),
  ...both(
    'bedrock-converse',
    ['converse', 'converse-stream'].map((verb) => `/bedrock/model/${CLAUDE}/${verb}`),
    { messages: [{ role: 'user', content: [{ text: 'Weather?' }] }] },
    converse,
  ),
  ...both('cohere', '/cohere/v2/chat', ask('Weather?', 'command-r7b-12-2024'), cohere),
  ...both('ollama', '/ollama/api/chat', ask('Weather?', 'qwen3'), ollama),
  {
    name: 'gemini, as a gradual array',
    format: 'gemini',
    path: '/gemini/v1beta/models/gemini-2.5-flash:streamGenerateContent',
    request: GEMINI_REQUEST,
    reply: gemini({ array: true }),
  },
  {
    name: 'anthropic on Bedrock',
    format: 'anthropic',
    path: `/bedrock/model/${CLAUDE}/invoke-with-response-stream`,
    request: { anthropic_version: 'bedrock-2023-05-31', messages: ask().messages },
    reply: awsStream(
      anthropicEvents().map((event) => ['chunk', { bytes: Buffer.from(JSON.stringify(event)).toString('base64') }]),
    ),
  },
  {
    name: 'anthropic on Vertex',
    format: 'anthropic',
    path: '/vertex/v1/projects/p/locations/global/publishers/anthropic/models/claude-sonnet-4-5:streamRawPredict',
    request: { anthropic_version: 'vertex-2023-10-16', messages: ask().messages },
    reply: anthropic({ stream: true }),
  },
];
