/** The base URL that each SDK needs. The first-run page, the banner and the docs all come from this table. */

/** What is needed of a provider. */
export interface Served {
  name: string;
  kind: string;
  chatPath: string;
  /** Undefined for one that needs no key. */
  keyVariable?: string;
}

interface Example {
  url: string;
  model: string;
  /** The key, as an expression in JavaScript and in Python. */
  key: string;
  pythonKey: string;
}

export interface Sdk {
  name: string;
  /** The provider that it is made for. */
  kind: string;
  /** What its base URL has after the provider's name. Undefined for an SDK that takes any host of Chat Completions. */
  suffix?: string;
  /** The variable that it reads its base URL from. */
  variable?: string;
  javascript(example: Example): string[];
  /** For the Python package of the same vendor, which takes the same address. */
  python?(example: Example): string[];
}

const MESSAGES = `messages: [{ role: 'user', content: 'Hello' }]`;
const PYTHON_MESSAGES = 'messages=[{"role": "user", "content": "Hello"}]';

const chat = (model: string) =>
  `const reply = await client.chat.completions.create({ model: '${model}', ${MESSAGES} });`;

const aiSdk = (kind: string, name: string, create: string, suffix?: string, method = ''): Sdk => ({
  name: `@ai-sdk/${name}`,
  kind,
  suffix,
  javascript: ({ url, key, model }) => [
    `import { ${create} } from '@ai-sdk/${name}';\nimport { generateText } from 'ai';\n`,
    `const provider = ${create}({ baseURL: '${url}', apiKey: ${key} });`,
    `const reply = await generateText({ model: provider${method}('${model}'), prompt: 'Hello' });`,
  ],
});

const googleGenAi = (kind: 'gemini' | 'vertex'): Sdk => ({
  name: kind === 'vertex' ? '@google/genai on Vertex' : '@google/genai',
  kind,
  suffix: '',
  variable: `GOOGLE_${kind.toUpperCase()}_BASE_URL`,
  javascript: ({ url, key, model }) => [
    `import { GoogleGenAI } from '@google/genai';\n`,
    `const client = new GoogleGenAI({ ${kind === 'vertex' ? 'vertexai: true, ' : ''}apiKey: ${key}, httpOptions: { baseUrl: '${url}' } });`,
    `const reply = await client.models.generateContent({ model: '${model}', contents: 'Hello' });`,
  ],
  python: ({ url, model }) => [
    'from google import genai\n',
    `client = genai.Client(${kind === 'vertex' ? 'vertexai=True, ' : ''}http_options={"base_url": "${url}"})`,
    `reply = client.models.generate_content(model="${model}", contents="Hello")`,
  ],
});

export const SDKS: Sdk[] = [
  {
    name: 'openai',
    kind: 'openai',
    variable: 'OPENAI_BASE_URL',
    javascript: ({ url, key, model }) => [
      `import OpenAI from 'openai';\n`,
      `const client = new OpenAI({ baseURL: '${url}', apiKey: ${key} });`,
      chat(model),
    ],
    python: ({ url, pythonKey, model }) => [
      'import os\nfrom openai import OpenAI\n',
      `client = OpenAI(base_url="${url}", api_key=${pythonKey})`,
      `reply = client.chat.completions.create(model="${model}", ${PYTHON_MESSAGES})`,
    ],
  },
  aiSdk('openai', 'openai', 'createOpenAI', undefined, '.chat'),
  {
    name: '@langchain/openai',
    kind: 'openai',
    javascript: ({ url, key, model }) => [
      `import { ChatOpenAI } from '@langchain/openai';\n`,
      `const model = new ChatOpenAI({ model: '${model}', apiKey: ${key}, configuration: { baseURL: '${url}' } });`,
      `const reply = await model.invoke('Hello');`,
    ],
  },
  {
    name: '@anthropic-ai/sdk',
    kind: 'anthropic',
    suffix: '',
    variable: 'ANTHROPIC_BASE_URL',
    javascript: ({ url, key, model }) => [
      `import Anthropic from '@anthropic-ai/sdk';\n`,
      `const client = new Anthropic({ baseURL: '${url}', apiKey: ${key} });`,
      `const reply = await client.messages.create({ model: '${model}', max_tokens: 100, ${MESSAGES} });`,
    ],
    python: ({ url, model }) => [
      'from anthropic import Anthropic\n',
      `client = Anthropic(base_url="${url}")`,
      `reply = client.messages.create(model="${model}", max_tokens=100, ${PYTHON_MESSAGES})`,
    ],
  },
  aiSdk('anthropic', 'anthropic', 'createAnthropic', '/v1'),
  googleGenAi('gemini'),
  aiSdk('gemini', 'google', 'createGoogleGenerativeAI', '/v1beta'),
  googleGenAi('vertex'),
  {
    name: 'AzureOpenAI',
    kind: 'azure',
    suffix: '',
    javascript: ({ url, key, model }) => [
      `import { AzureOpenAI } from 'openai';\n`,
      `const client = new AzureOpenAI({ endpoint: '${url}', apiKey: ${key}, apiVersion: '2024-10-21' });`,
      chat(model),
    ],
  },
  {
    name: '@aws-sdk/client-bedrock-runtime',
    kind: 'bedrock',
    suffix: '',
    javascript: ({ url, model }) => [
      `import { BedrockRuntime } from '@aws-sdk/client-bedrock-runtime';\n`,
      `const client = new BedrockRuntime({ endpoint: '${url}', region: 'us-east-1' });`,
      `const reply = await client.converse({ modelId: '${model}', messages: [{ role: 'user', content: [{ text: 'Hello' }] }] });`,
    ],
  },
  {
    name: 'groq-sdk',
    kind: 'groq',
    suffix: '',
    javascript: ({ url, key, model }) => [
      `import Groq from 'groq-sdk';\n`,
      `const client = new Groq({ baseURL: '${url}', apiKey: ${key} });`,
      chat(model),
    ],
  },
  {
    name: '@mistralai/mistralai',
    kind: 'mistral',
    suffix: '',
    javascript: ({ url, key, model }) => [
      `import { Mistral } from '@mistralai/mistralai';\n`,
      `const client = new Mistral({ serverURL: '${url}', apiKey: ${key} });`,
      `const reply = await client.chat.complete({ model: '${model}', ${MESSAGES} });`,
    ],
  },
];

/** These have an API of their own, or no chat at all. */
const NOT_CHAT_COMPLETIONS = ['anthropic', 'gemini', 'vertex', 'chatgpt', 'voyage'];

export const speaksChat = ({ kind }: Served): boolean => !NOT_CHAT_COMPLETIONS.includes(kind);

/** Its own SDKs first. */
export const sdksFor = (provider: Served): Sdk[] => [
  ...SDKS.filter(({ kind, suffix }) => kind === provider.kind && suffix !== undefined),
  ...SDKS.filter(({ suffix }) => suffix === undefined && speaksChat(provider)),
];

/** What follows Tapline's own address. */
export const basePathFor = ({ suffix }: Sdk, { name, chatPath }: Pick<Served, 'name' | 'chatPath'>): string =>
  `/${name}${suffix ?? chatPath}`;
