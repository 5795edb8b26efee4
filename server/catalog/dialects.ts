/** How each provider's Chat Completions departs from OpenAI's. */
import { lookUp } from '../support/json.js';

export interface Dialect {
  /** How reasoning is asked for. */
  control: 'effort' | 'thinking' | 'dashscope' | 'openrouter' | 'groq' | 'google';
  /** Where earlier reasoning goes in the history, if anywhere. */
  history?: 'reasoning_content' | 'reasoning_details';
  capField: 'max_tokens' | 'max_completion_tokens';
  /** A stream reports usage only when asked to. */
  asksForUsage: boolean;
  sampling: readonly string[];
  /** Media types that it takes as bytes, and as links. */
  media?: RegExp;
  links?: RegExp;
  toolIds: RegExp;
  cacheMarks?: boolean;
  mostStops: number;
  /** With thinking on, the model must be left to choose its tools. */
  freeToolsOnly?: boolean;
  /** It takes JSON mode, but no schema. */
  noSchema?: boolean;
  /** No user message may follow a tool message, and system messages come first. */
  strictOrder?: boolean;
}

const BASIC = ['temperature', 'top_p'];
const USUAL = [...BASIC, 'seed', 'frequency_penalty', 'presence_penalty'];
const IMAGES = /^image\//;

const STANDARD: Dialect = {
  control: 'effort',
  capField: 'max_tokens',
  asksForUsage: true,
  sampling: USUAL,
  media: IMAGES,
  links: IMAGES,
  toolIds: /^[\w-]{1,40}$/,
  mostStops: 4,
};
const OPENAI = {
  capField: 'max_completion_tokens',
  media: /^(image\/(png|jpeg|gif|webp|\*)|application\/pdf|audio\/(wav|mp3|mpeg))$/,
} as const;
const THINKING = { control: 'thinking', history: 'reasoning_content' } as const;

const DIALECTS: Record<string, Partial<Dialect>> = {
  openai: OPENAI,
  azure: OPENAI,
  openrouter: {
    control: 'openrouter',
    history: 'reasoning_details',
    asksForUsage: false,
    sampling: [...USUAL, 'top_k'],
    media: /^(image|audio|video)\/|pdf$/,
    links: /^(image|video)\/|pdf$/,
    cacheMarks: true,
  },
  deepseek: {
    ...THINKING,
    media: undefined,
    links: undefined,
    sampling: BASIC,
    mostStops: 16,
    freeToolsOnly: true,
    noSchema: true,
  },
  moonshot: { ...THINKING, links: undefined, freeToolsOnly: true, mostStops: 5, toolIds: /^[\w.:-]{1,64}$/ },
  zai: { ...THINKING, asksForUsage: false, sampling: BASIC, mostStops: 1, freeToolsOnly: true, noSchema: true },
  volcengine: THINKING,
  dashscope: {
    control: 'dashscope',
    history: 'reasoning_content',
    sampling: [...USUAL, 'top_k'],
    cacheMarks: true,
    freeToolsOnly: true,
  },
  groq: { control: 'groq', capField: 'max_completion_tokens' },
  cerebras: { capField: 'max_completion_tokens', sampling: [...BASIC, 'seed'] },
  mistral: { asksForUsage: false, toolIds: /^[a-zA-Z0-9]{9}$/, links: /^image\/|pdf$/, strictOrder: true },
  xai: { sampling: [...BASIC, 'seed'] },
  gemini: { control: 'google', sampling: BASIC, media: /^(image|audio)\//, mostStops: 5 },
  minimax: { history: 'reasoning_content' },
  perplexity: { asksForUsage: false },
};

export const dialectOf = (kind: string): Dialect => ({ ...STANDARD, ...lookUp(DIALECTS, kind) });
