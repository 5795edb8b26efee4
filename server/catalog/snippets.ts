/** A first call through Tapline, ready to paste. */
import { basePathFor, type Served, sdksFor, speaksChat } from './sdks.js';

export interface Snippet {
  title: string;
  language: 'shell' | 'javascript' | 'python';
  text: string;
}

const MODELS: Record<string, string> = {
  openai: 'gpt-5-mini',
  anthropic: 'claude-haiku-4-5',
  gemini: 'gemini-2.5-flash',
  vertex: 'gemini-2.5-flash',
  deepseek: 'deepseek-v4-pro',
  bedrock: 'openai.gpt-oss-20b-1:0',
  groq: 'openai/gpt-oss-20b',
  ollama: 'qwen3',
  mistral: 'mistral-medium-latest',
  voyage: 'voyage-3.5',
};

function curlRequest(provider: Served, model: string): { path: string; headers: string[]; body: object } | undefined {
  const { kind, chatPath, keyVariable } = provider;
  const messages = [{ role: 'user', content: 'Hello' }];
  const bearer = keyVariable ? [`Authorization: Bearer $${keyVariable}`] : [];
  if (speaksChat(provider)) return { path: `${chatPath}/chat/completions`, headers: bearer, body: { model, messages } };
  if (kind === 'voyage') return { path: `${chatPath}/embeddings`, headers: bearer, body: { model, input: 'Hello' } };
  if (kind === 'anthropic')
    return {
      path: `${chatPath}/messages`,
      headers: [`x-api-key: $${keyVariable}`, 'anthropic-version: 2023-06-01'],
      body: { model, max_tokens: 100, messages },
    };
  if (kind === 'chatgpt') return undefined;
  return {
    path: `/${kind === 'vertex' ? 'v1/publishers/google' : 'v1beta'}/models/${model}:generateContent`,
    headers: [`x-goog-api-key: $${keyVariable}`],
    body: { contents: [{ role: 'user', parts: [{ text: 'Hello' }] }] },
  };
}

export function snippetsFor(provider: Served, origin: string): Snippet[] {
  const { name, kind, keyVariable } = provider;
  const model = (Object.hasOwn(MODELS, kind) && MODELS[kind]) || 'MODEL';
  const [key, pythonKey] = keyVariable
    ? [`process.env.${keyVariable}`, `os.environ["${keyVariable}"]`]
    : [`'none'`, '"none"'];
  const snippets = sdksFor(provider).flatMap((sdk): Snippet[] => {
    const example = { url: origin + basePathFor(sdk, provider), model, key, pythonKey };
    const variable: Snippet = {
      title: `Variable for ${sdk.name}`,
      language: 'shell',
      text: `export ${sdk.variable}=${example.url}`,
    };
    const python = sdk.python?.(example).join('\n');
    return [
      ...(sdk.variable && sdk.kind === kind ? [variable] : []),
      { title: sdk.name, language: 'javascript', text: sdk.javascript(example).join('\n') },
      ...(python ? [{ title: 'Python', language: 'python', text: python } as const] : []),
    ];
  });
  const request = curlRequest(provider, model);
  if (!request) return [{ title: 'Codex', language: 'shell', text: 'tapline capture -- codex' }];
  const headers = [...request.headers, 'Content-Type: application/json'].map((header) => `-H "${header}"`);
  const text = [`curl ${origin}/${name}${request.path}`, ...headers, `-d '${JSON.stringify(request.body)}'`].join(
    ' \\\n  ',
  );
  return [...snippets, { title: 'curl', language: 'shell', text }];
}
