/** The built-in providers. */

export interface ProviderRow {
  url?: string;
  /** Its other hosts, where `*` is one label, or at the start any number. */
  hosts?: string[];
  /** Paths on its hosts that are about the account, or are not its own at all. A captured program's pass unrecorded. */
  aside?: RegExp;
  /** The provider whose dialect it speaks, when it is the same vendor in another market. */
  like?: string;
  /** Defaults to `/v1`. */
  sdkPath?: string;
  /** Defaults to `sdkPath`. */
  chatPath?: string;
  /** The vendor's usual variables, tried after `<NAME>_API_KEY`. */
  keys?: string[];
  prices?: string;
  local?: boolean;
}

/** Development servers use these ports too. */
const NOT_AN_API = /^(?!\/v1\/|\/api\/(chat|generate|embed|v\d\/))/;

export const BUILT_IN: Record<string, ProviderRow> = {
  openai: { url: 'https://api.openai.com', hosts: ['us.api.openai.com', 'eu.api.openai.com'], prices: 'openai' },
  anthropic: {
    url: 'https://api.anthropic.com',
    sdkPath: '',
    chatPath: '/v1',
    prices: 'anthropic',
    aside: /^(?!\/v1\/)/,
  },
  gemini: {
    url: 'https://generativelanguage.googleapis.com',
    sdkPath: '',
    hosts: ['cloudcode-pa.googleapis.com', 'daily-cloudcode-pa.googleapis.com'],
    aside: /^\/v1internal(?!:(streamG|g)enerateContent|:countTokens)/,
    chatPath: '/v1beta/openai',
    keys: ['GOOGLE_API_KEY', 'GOOGLE_GENERATIVE_AI_API_KEY'],
    prices: 'google',
  },
  vertex: {
    url: 'https://aiplatform.googleapis.com',
    hosts: ['*-aiplatform.googleapis.com', 'aiplatform.*.rep.googleapis.com'],
    sdkPath: '',
    keys: ['GOOGLE_CLOUD_API_KEY'],
    prices: 'google',
  },
  bedrock: {
    url: 'https://bedrock-runtime.us-east-1.amazonaws.com',
    hosts: [
      'bedrock-runtime.*.amazonaws.com',
      'bedrock-runtime-fips.*.amazonaws.com',
      'bedrock-runtime.*.api.aws',
      'bedrock-mantle.*.api.aws',
      '*.bedrock-runtime.*.vpce.amazonaws.com',
    ],
    sdkPath: '',
    chatPath: '/openai/v1',
    keys: ['AWS_BEARER_TOKEN_BEDROCK'],
    prices: 'aws',
  },
  azure: {
    hosts: [
      '*.openai.azure.com',
      '*.openai.azure.us',
      '*.openai.azure.cn',
      '*.services.ai.azure.com',
      '*.models.ai.azure.com',
      '*.inference.ai.azure.com',
      '*.cognitiveservices.azure.com',
      '*.api.cognitive.microsoft.com',
    ],
    sdkPath: '/openai/v1',
    keys: ['AZURE_OPENAI_API_KEY'],
    prices: 'azure',
  },
  openrouter: { url: 'https://openrouter.ai', sdkPath: '/api/v1', prices: 'openrouter', aside: /^(?!\/api\/)/ },
  deepseek: { url: 'https://api.deepseek.com', sdkPath: '', prices: 'deepseek' },
  groq: { url: 'https://api.groq.com', sdkPath: '/openai/v1', prices: 'groq' },
  mistral: { url: 'https://api.mistral.ai', prices: 'mistral' },
  xai: { url: 'https://api.x.ai', prices: 'x-ai' },
  cohere: {
    url: 'https://api.cohere.com',
    hosts: ['api.cohere.ai'],
    sdkPath: '',
    chatPath: '/compatibility/v1',
    keys: ['CO_API_KEY'],
    prices: 'cohere',
  },
  cerebras: { url: 'https://api.cerebras.ai', prices: 'cerebras' },
  zai: { url: 'https://api.z.ai', sdkPath: '/api/paas/v4', prices: 'zai' },
  dashscope: {
    url: 'https://dashscope-intl.aliyuncs.com',
    hosts: ['dashscope-us.aliyuncs.com', 'coding-intl.dashscope.aliyuncs.com'],
    sdkPath: '/compatible-mode/v1',
  },
  moonshot: { url: 'https://api.moonshot.ai', prices: 'moonshotai' },
  volcengine: { url: 'https://ark.cn-beijing.volces.com', sdkPath: '/api/v3', keys: ['ARK_API_KEY'] },
  minimax: { url: 'https://api.minimax.io', prices: 'minimax' },
  novita: { url: 'https://api.novita.ai', sdkPath: '/v3/openai', prices: 'novita' },
  together: { url: 'https://api.together.xyz', hosts: ['api.together.ai'], prices: 'together' },
  perplexity: { url: 'https://api.perplexity.ai', sdkPath: '', prices: 'perplexity' },
  chatgpt: {
    url: 'https://chatgpt.com',
    sdkPath: '/backend-api/codex',
    prices: 'openai',
    aside: /^(?!\/backend-api\/codex\/(?!analytics))/,
  },
  copilot: {
    url: 'https://api.githubcopilot.com',
    hosts: ['api.*.githubcopilot.com'],
    sdkPath: '',
    prices: 'github-copilot',
    aside: /^\/(mcp|agents|telemetry|_ping)\b/,
  },
  fireworks: { url: 'https://api.fireworks.ai', sdkPath: '/inference/v1', prices: 'fireworks' },
  deepinfra: { url: 'https://api.deepinfra.com', sdkPath: '/v1/openai', keys: ['DEEPINFRA_TOKEN'] },
  huggingface: { url: 'https://router.huggingface.co', hosts: ['api-inference.huggingface.co'], keys: ['HF_TOKEN'] },
  vercel: { url: 'https://ai-gateway.vercel.sh', keys: ['AI_GATEWAY_API_KEY'] },
  voyage: { url: 'https://api.voyageai.com', prices: 'voyageai' },
  // The mainland hosts take keys of their own, and bill in yuan at rates of their own.
  'dashscope-cn': {
    like: 'dashscope',
    url: 'https://dashscope.aliyuncs.com',
    hosts: ['coding.dashscope.aliyuncs.com'],
    sdkPath: '/compatible-mode/v1',
  },
  'moonshot-cn': { like: 'moonshot', url: 'https://api.moonshot.cn' },
  'minimax-cn': { like: 'minimax', url: 'https://api.minimaxi.com' },
  'zai-cn': {
    like: 'zai',
    url: 'https://open.bigmodel.cn',
    sdkPath: '/api/paas/v4',
    keys: ['ZHIPUAI_API_KEY'],
    prices: 'zhipuai',
  },
  ollama: { url: 'http://127.0.0.1:11434', sdkPath: '', chatPath: '/v1', local: true, aside: NOT_AN_API },
  lmstudio: { url: 'http://127.0.0.1:1234', local: true, aside: NOT_AN_API },
};
