/** Sorts of call, by format. The UI shares this. */

const CHAT = new Set([
  'openai-chat',
  'openai-responses',
  'anthropic',
  'gemini',
  'gemini-interactions',
  'bedrock-converse',
  'cohere',
  'cohere-v1',
  'ollama',
  'completion',
]);

/** A prompt and an answer, which another model could be given. */
export const isChatFormat = (name: string): boolean => CHAT.has(name);

/** A call that only asks after a job, and has no prompt of its own. */
export const isFetch = ({ job, path }: { job: { id: string } | null; path: string }): boolean =>
  job !== null && path.includes(job.id);
