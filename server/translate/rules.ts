/** What each format accepts. Facts about single models are in the catalog. */
import type { Target } from '../catalog/target.js';
import type { FormatName } from '../formats/model.js';

export interface Rules {
  sampling: readonly string[];
  mostStops: number;
  toolIds: RegExp;
  /** Media types taken as bytes, and as web links. */
  media?: RegExp;
  links?: RegExp;
  mediaInResults?: boolean;
  /** A result can be marked as a failure. */
  errorResults?: boolean;
  /** Which of the vendor's own signed reasoning the history can hold, and whether plain reasoning text. */
  signed?: boolean;
  plainReasoning?: boolean;
  /** Text and tool calls carry signatures too. */
  signedParts?: boolean;
  systemTurns?: boolean;
  startsWithUser?: boolean;
  endsWithAssistant?: boolean;
  /** Tool arguments are an object, not a string. */
  objectArguments?: boolean;
  strictSchemas?: boolean;
  parallelSwitch?: boolean;
  cacheMarks?: boolean;
  /** A mark may not be on a tool, or name a lifetime. */
  plainCacheMarks?: boolean;
  /** It takes a mark on the request as a whole. */
  movingCacheMark?: boolean;
  /** JSON can be asked for without a schema. */
  jsonMode?: boolean;
}

const BASIC = ['temperature', 'top_p'];
const ALL = [...BASIC, 'top_k', 'seed', 'frequency_penalty', 'presence_penalty'];
const IMAGES = /^image\/(jpeg|png|gif|webp)$/;
const IDS = /^[\w-]{1,64}$/;
/** Their chat templates refuse a system message anywhere but first. */
const SYSTEM_FIRST = /qwen|gemma|stral|minimax/i;
const UNLIMITED = Number.POSITIVE_INFINITY;

export function rulesFor(format: FormatName, { provider: { kind }, can, dialect, model }: Target): Rules {
  const claude = can.vendor === 'anthropic';
  switch (format) {
    case 'anthropic':
      return {
        sampling: [...BASIC, 'top_k'],
        mostStops: UNLIMITED,
        toolIds: IDS,
        media: /^(image\/(jpeg|png|gif|webp)|application\/pdf|text\/plain)$/,
        links: kind === 'vertex' || kind === 'bedrock' ? undefined : /^image\/|pdf$/,
        mediaInResults: true,
        errorResults: true,
        signed: true,
        plainReasoning: !claude,
        systemTurns: can.systemTurns,
        startsWithUser: true,
        endsWithAssistant: can.prefill,
        objectArguments: true,
        strictSchemas: true,
        parallelSwitch: true,
        cacheMarks: true,
        movingCacheMark: kind !== 'vertex' && kind !== 'bedrock',
      };
    case 'openai-responses':
      return {
        sampling: BASIC,
        mostStops: 0,
        toolIds: IDS,
        media: /^(image\/(jpeg|png|gif|webp)|application\/(pdf|vnd\.|msword))/,
        links: /^(image|application|text)\//,
        mediaInResults: true,
        signed: true,
        plainReasoning: kind === 'deepseek',
        systemTurns: true,
        endsWithAssistant: true,
        strictSchemas: true,
        parallelSwitch: true,
        jsonMode: true,
      };
    case 'gemini':
      return {
        sampling: kind === 'vertex' ? ALL : [...BASIC, 'top_k', 'seed'],
        mostStops: 5,
        toolIds: /^[\w-]*$/,
        media: /^(image|audio|video|text)\/|pdf$/,
        links: /./,
        errorResults: true,
        signed: true,
        signedParts: true,
        startsWithUser: true,
        objectArguments: true,
        jsonMode: true,
      };
    case 'bedrock-converse':
      return {
        sampling: claude ? [...BASIC, 'top_k'] : BASIC,
        mostStops: 4,
        toolIds: IDS,
        media: claude
          ? /^(image\/(jpeg|png|gif|webp)|text\/(plain|csv|html|markdown)|application\/(pdf|msword|vnd\.(ms-excel|openxml.*\.(document|sheet))))$/
          : /^(image\/(jpeg|png|gif|webp)|video\/(mp4|webm)|application\/pdf)$/,
        mediaInResults: claude,
        errorResults: claude || model.includes('nova'),
        signed: true,
        startsWithUser: true,
        endsWithAssistant: can.prefill,
        objectArguments: true,
        strictSchemas: claude,
        cacheMarks: claude || model.includes('nova'),
        plainCacheMarks: !claude,
      };
    case 'cohere':
      return {
        sampling: ALL,
        mostStops: 5,
        toolIds: IDS,
        media: IMAGES,
        links: /^image\//,
        plainReasoning: true,
        systemTurns: true,
        jsonMode: true,
      };
    case 'ollama':
      return {
        sampling: ALL,
        mostStops: UNLIMITED,
        toolIds: IDS,
        media: IMAGES,
        plainReasoning: true,
        systemTurns: !SYSTEM_FIRST.test(model),
        endsWithAssistant: true,
        objectArguments: true,
        jsonMode: true,
      };
    default:
      return {
        ...dialect,
        signed: dialect.history === 'reasoning_details',
        signedParts: dialect.history === 'reasoning_details' || dialect.control === 'google',
        plainReasoning: dialect.history !== undefined && !claude,
        systemTurns: !dialect.strictOrder && !SYSTEM_FIRST.test(model),
        endsWithAssistant: claude ? can.prefill : !dialect.strictOrder && dialect.control !== 'thinking',
        strictSchemas: true,
        parallelSwitch: true,
        movingCacheMark: kind === 'openrouter',
        jsonMode: true,
      };
  }
}
