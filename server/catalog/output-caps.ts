/** The most tokens that a model may be asked for, where its row does not say. Figures are from providers' docs and models.dev. */

/** By `provider/model`, with the model's bare name. The first match wins. */
const CAPS: [RegExp, number][] = [
  [/^bedrock\/(llama3|gemma-3-4b|nemotron-nano)/, 4096],
  [/^(bedrock|groq|vertex)\/llama-?4|^vertex\/llama|^groq\/compound/, 8192],
  [/^bedrock\/(gpt-oss|qwen3-32b)/, 16_384],
  [/^groq\/llama-3\.3|^(vertex|fireworks|cerebras)\/gpt-oss|^bedrock\/r1/, 32_768],
  [/^groq\/qwen3-32b/, 40_960],
  [/^groq\/gpt-oss/, 65_536],
  [/\/nova-(micro|lite|pro)/, 10_000],
  [/\/nova-premier/, 25_000],
  [/\/nova-2/, 64_000],
  [/\/(gpt-3|gpt-4o-2024-05-13|gpt-4(-|$))/, 4096],
  [/\/(gpt-4o|chatgpt|gpt-audio|gpt-(.*-)?chat)/, 16_384],
  [/\/gpt-4\.1/, 32_768],
  [/\/(gemini-(1\.|2\.0)|gemma-?[23])/, 8192],
  [/\/(gemini-2\.5-flash-image|gemma-4)/, 32_768],
  [/\/command-a-reasoning/, 32_000],
  [/\/command-a-plus/, 64_000],
  [/\/command-a/, 8000],
  [/\/(command|c4ai-aya)/, 4000],
  [/^deepseek\/deepseek-(v4|flash|chat|reasoner)/, 384_000],
  [/^zai\/glm-4\.5v/, 16_384],
  [/^zai\/glm-4\.6v/, 32_768],
  [/^zai\/glm-4\.5/, 98_304],
  [/^(zai\/glm-(4\.[67]|5)|minimax\/minimax-m)/, 128_000],
  [/^moonshot\/kimi-k2-0711/, 16_384],
  [/^dashscope\/(qwen-(max|vl)|qwen2|qwq|qwen3-(8|14)b)/, 8192],
  [/^dashscope\/(qwen-turbo|qwen3-(32|235)b)/, 16_384],
  [/^dashscope\/(qwen-(plus|flash)|qwen3-(vl|next))/, 32_768],
  [/^dashscope\/qwen3(\.\d|-max|-coder)/, 65_536],
  [/^perplexity\/sonar-pro/, 8000],
];

export const outputCapOf = (kind: string, bareName: string): number | undefined =>
  CAPS.find(([pattern]) => pattern.test(`${kind}/${bareName}`))?.[1];
