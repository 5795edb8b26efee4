import type { Instance } from '../../server/api/ui-routes';

type Provider = Instance['providers'][number];

const MODELS: Record<string, string> = {
  openai: 'gpt-5-mini',
  anthropic: 'claude-haiku-4-5',
  gemini: 'gemini-2.5-flash',
  vertex: 'gemini-2.5-flash',
  deepseek: 'deepseek-v4-pro',
  bedrock: 'openai.gpt-oss-20b-1:0',
  ollama: 'qwen3',
  mistral: 'mistral-medium-latest',
};

const curl = (url: string, headers: string[], body: object) =>
  [
    `curl ${url}`,
    ...[...headers, 'Content-Type: application/json'].map((header) => `-H "${header}"`),
    `-d '${JSON.stringify(body)}'`,
  ].join(' \\\n  ');

/** How to reach one provider through Tapline, by language. */
export function snippetsFor({ name, kind, chat_path, key_variable }: Provider): Record<string, string> {
  const base = `${location.origin}/${name}`;
  const model = MODELS[kind] ?? 'MODEL';
  const messages = [{ role: 'user', content: 'Hello' }];
  const [jsKey, pyKey] = key_variable
    ? [`process.env.${key_variable}`, `os.environ["${key_variable}"]`]
    : [`'none'`, '"none"'];
  if (kind === 'anthropic') {
    return {
      Environment: `export ANTHROPIC_BASE_URL=${base}`,
      TypeScript: `import Anthropic from '@anthropic-ai/sdk';\n\nconst client = new Anthropic({ baseURL: '${base}' });`,
      Python: `from anthropic import Anthropic\n\nclient = Anthropic(base_url="${base}")`,
      curl: curl(`${base}/v1/messages`, [`x-api-key: $${key_variable}`, 'anthropic-version: 2023-06-01'], {
        model,
        max_tokens: 100,
        messages,
      }),
    };
  }
  if (kind === 'gemini' || kind === 'vertex') {
    const vertex = kind === 'vertex';
    return {
      Environment: `export GOOGLE_${kind.toUpperCase()}_BASE_URL=${base}`,
      TypeScript: `import { GoogleGenAI } from '@google/genai';\n\nconst client = new GoogleGenAI({ ${vertex ? 'vertexai: true, ' : ''}httpOptions: { baseUrl: '${base}' } });`,
      Python: `from google import genai\n\nclient = genai.Client(${vertex ? 'vertexai=True, ' : ''}http_options={"base_url": "${base}"})`,
      curl: curl(
        `${base}/${vertex ? 'v1/publishers/google' : 'v1beta'}/models/${model}:generateContent`,
        [`x-goog-api-key: $${key_variable}`],
        { contents: [{ role: 'user', parts: [{ text: 'Hello' }] }] },
      ),
    };
  }
  const url = base + chat_path;
  return {
    Environment: `export OPENAI_BASE_URL=${url}${kind === 'openai' ? '' : `\nexport OPENAI_API_KEY=${key_variable ? `$${key_variable}` : 'none'}`}`,
    TypeScript: `import OpenAI from 'openai';\n\nconst client = new OpenAI({ baseURL: '${url}', apiKey: ${jsKey} });`,
    Python: `import os\nfrom openai import OpenAI\n\nclient = OpenAI(base_url="${url}", api_key=${pyKey})`,
    curl: curl(`${url}/chat/completions`, key_variable ? [`Authorization: Bearer $${key_variable}`] : [], {
      model,
      messages,
    }),
  };
}
