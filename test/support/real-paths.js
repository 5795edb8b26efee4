import { anthropic, chat, converse, gemini } from './replies.js';
import { replyWith } from './upstream.js';

const MISTRAL = {
  id: 'c',
  object: 'chat.completion',
  created: 1,
  model: 'm',
  usage: { prompt_tokens: 120, completion_tokens: 30, total_tokens: 150 },
  choices: [{ index: 0, finish_reason: 'stop', message: { role: 'assistant', content: 'Hi' } }],
};

/** The paths that each provider really has, written from its own reference and not from Tapline's catalog. */
const PATHS = {
  openai: [/^\/v1\/chat\/completions$/, chat],
  anthropic: [/^\/v1\/messages$/, anthropic],
  gemini: [/^\/v1beta\/models\/[\w.-]+:generateContent$/, gemini],
  vertex: [/^\/v1(beta1)?\/publishers\/google\/models\/[\w.-]+:generateContent$/, gemini],
  azure: [/^\/openai\/(v1\/chat\/completions$|deployments\/\w+\/chat\/completions\?api-version=)/, chat],
  bedrock: [/^\/model\/[^/]+\/converse$/, converse, /^\/openai\/v1\/chat\/completions$/, chat],
  groq: [/^\/openai\/v1\/chat\/completions$/, chat],
  mistral: [/^\/v1\/chat\/completions$/, () => MISTRAL],
  fireworks: [/^\/inference\/v1\/chat\/completions$/, chat],
  deepinfra: [/^\/v1\/openai\/chat\/completions$/, chat],
  copilot: [/^\/chat\/completions$/, chat],
  'zai-cn': [/^\/api\/paas\/v4\/chat\/completions$/, chat],
  ollama: [/^\/v1\/chat\/completions$/, chat],
  voyage: [/^\/v1\/embeddings$/, () => ({ data: [], usage: { total_tokens: 1 } })],
};

export const STRICT_PROVIDERS = Object.keys(PATHS);

export const answerAs = (name) => (request, response) => {
  const at = PATHS[name].findIndex((path) => path.test?.(request.url));
  (at < 0 ? replyWith({ error: { message: 'No such path' } }, 404) : replyWith(PATHS[name][at + 1]()))(
    request,
    response,
  );
};
