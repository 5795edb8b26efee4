/** Keys whose shape says whose they are. */

const SHAPES: [shape: RegExp, vendor: string, kinds: string[]][] = [
  [/^sk-(proj|svcacct|admin)-/, 'OpenAI', ['openai', 'chatgpt']],
  [/^sk-ant-/, 'Anthropic', ['anthropic']],
  [/^(AIza|ya29\.)/, 'Google', ['gemini', 'vertex']],
  [/^(AWS4-HMAC-SHA256 |ABSK|bedrock-api-key-)/, 'AWS', ['bedrock']],
  [/^sk-or-/, 'OpenRouter', ['openrouter']],
  [/^gsk_/, 'Groq', ['groq']],
  [/^xai-/, 'xAI', ['xai']],
  [/^pplx-/, 'Perplexity', ['perplexity']],
  [/^csk-/, 'Cerebras', ['cerebras']],
  [/^tgp_/, 'Together', ['together']],
  [/^fw_/, 'Fireworks', ['fireworks']],
  [/^hf_/, 'Hugging Face', ['huggingface']],
  [/^vck_/, 'Vercel', ['vercel']],
  [/^(gh[opsu]_|github_pat_)/, 'GitHub', ['copilot']],
  [/^nvapi-/, 'NVIDIA', []],
];

/** The source of a pattern for how any of them starts. */
export const KEY_PREFIXES = SHAPES.map(([shape]) => shape.source.slice(1)).join('|');

type RequestHeaders = Record<string, string | string[] | undefined>;

/** The vendor of a key in this call that is plainly for none of these providers. */
export function foreignKeyVendor(
  headers: RequestHeaders,
  path: string,
  kinds: (string | undefined)[],
): string | undefined {
  const isAzureCall = headers['api-key'] !== undefined || /\/deployments\/|[?&]api-version=/.test(path);
  if (isAzureCall && !kinds.includes('azure')) return 'Azure';
  const keys = [
    headers.authorization,
    headers['x-api-key'],
    headers['x-goog-api-key'],
    /[?&]key=([^&]+)/.exec(path)?.[1],
  ]
    .flatMap((key) => key ?? [])
    .map((key) => key.replace(/^Bearer +/i, ''));
  return SHAPES.find(
    ([shape, , owners]) => keys.some((key) => shape.test(key)) && !owners.some((owner) => kinds.includes(owner)),
  )?.[1];
}
