/** The neutral model in which all wire formats meet. */
import type { JsonObject } from '../support/json.js';

export type FormatName =
  | 'openai-chat'
  | 'openai-responses'
  | 'anthropic'
  | 'gemini'
  | 'bedrock-converse'
  | 'cohere'
  | 'ollama'
  | 'gemini-interactions'
  | 'cohere-v1'
  | 'completion'
  | 'embeddings'
  | 'image'
  | 'speech'
  | 'transcription'
  | 'video'
  | 'rerank'
  | 'moderation'
  | 'ocr'
  | 'retrieval'
  | 'batch'
  | 'assistants'
  | 'context-cache'
  | 'realtime'
  | 'other';

export interface CacheMark {
  ttl?: string;
  /** It is OpenAI's own kind of mark. */
  breakpoint?: boolean;
}

interface Located {
  /** Where it stood in the request, such as `messages[2].content[0]`. */
  at?: string;
  cache?: CacheMark;
  /** Its other fields, which only its own format and vendor understand. */
  more?: JsonObject;
}

interface Signed {
  signature?: string;
  /** The vendor that made the signature or encrypted data, when the wire says so. */
  origin?: string;
}

export interface TextPart extends Located, Signed {
  type: 'text';
  text: string;
  citations?: Citation[];
}

export interface Citation {
  url: string;
  title?: string;
  /** The words of the answer that rest on the page, and the words of the page. */
  span?: string;
  excerpt?: string;
  /** Where in its part the provider says that the span starts. It counts only if the words are there. */
  start?: number;
}

/** A search that the provider ran. */
export interface WebSearch {
  type: 'web_search';
  query: string;
  sources: Citation[];
}

export interface MediaPart extends Located, Signed {
  type: 'media';
  media_type?: string;
  /** Base64. Exactly one of `data`, `url` and `file_id` is set. */
  data?: string;
  url?: string;
  file_id?: string;
  name?: string;
  detail?: string;
}

export interface ReasoningPart extends Located, Signed {
  type: 'reasoning';
  text: string;
  /** The text is the provider's summary of the reasoning, not the reasoning itself. */
  summary?: boolean;
  encrypted?: string;
  id?: string;
}

export interface ToolCallPart extends Located, Signed {
  type: 'tool_call';
  id: string;
  name: string;
  /** As the model wrote them: usually JSON, but free text for custom tools and cut streams. */
  arguments: string;
  /** The item as it came, for calls that are not plain functions. */
  native?: JsonObject;
}

export interface ToolResultPart extends Located {
  type: 'tool_result';
  id: string;
  name?: string;
  content: Part[];
  is_error?: boolean;
  native?: JsonObject;
}

/** A block that only its own format understands: server tools, compaction, anything new. */
export interface OpaquePart extends Located, Signed {
  type: 'opaque';
  kind: string;
  value: JsonObject;
}

export type Part = TextPart | MediaPart | ReasoningPart | ToolCallPart | ToolResultPart | OpaquePart;

export type Role = 'system' | 'user' | 'assistant';

/** Neighbouring messages of one role make one turn. Tool results belong to the user. */
export interface Turn {
  role: Role;
  parts: Part[];
}

export interface Tool extends Located {
  name: string;
  description?: string;
  schema?: JsonObject;
  strict?: boolean;
  /** The definition as it came, for tools that are not plain functions. */
  native?: JsonObject;
}

export type ToolChoice = 'auto' | 'none' | 'required' | { name: string };

export interface OutputFormat {
  /** Absent when any JSON will do. */
  schema?: JsonObject;
  name?: string;
  description?: string;
  strict?: boolean;
}

export interface Sampling {
  temperature?: number;
  top_p?: number;
  top_k?: number;
  /** A string for a long number: see support/long-numbers.ts. */
  seed?: number | string;
  frequency_penalty?: number;
  presence_penalty?: number;
}

export interface ReasoningConfig {
  /** Null leaves it to the model. */
  enabled: boolean | null;
  effort: string | null;
  budget_tokens: number | null;
  exclude: boolean;
}

/** A request field that the neutral model has no place for. */
export interface Extra {
  at: string;
  value: unknown;
  /** The part or tool holds it too, in `more`. */
  onPart?: boolean;
}

/** A pointer to history that the provider holds. */
export interface ServerState {
  field: string;
  id: string;
}

export interface Prompt {
  model?: string;
  /** The end user that the body names. */
  user?: string;
  stream: boolean;
  system: Part[];
  turns: Turn[];
  tools: Tool[];
  toolChoice?: ToolChoice;
  parallelTools?: boolean;
  output?: OutputFormat;
  sampling: Sampling;
  stop: string[];
  maxTokens?: number;
  reasoning: ReasoningConfig | null;
  /** A mark on the request as a whole, which the provider moves along by itself. */
  cache?: CacheMark;
  state: ServerState[];
  extras: Extra[];
  /** Claude's effort, when it was given without turning thinking on. */
  answerEffort?: string;
  /** Anthropic's beta flags. */
  betas?: string[];
  /** Claude may skip earlier thinking that no longer fits the prompt before it. */
  dropStaleThinking?: boolean;
}

/** A request, below its provider's base URL. Fields that are undefined are left out when it is sent. */
export interface WireRequest {
  path: string;
  headers?: Record<string, string>;
  body: JsonObject;
}

/** Token counts with one meaning: `input` includes the cache counts, `output` includes reasoning. */
export interface Tokens {
  input?: number;
  output?: number;
  cacheRead?: number;
  cacheWrite?: number;
  cacheWrite1h?: number;
  cacheWrite12h?: number;
  reasoning?: number;
  /** Shares of the counts above that some models bill at their own rates. */
  modalities?: Partial<Record<Modality, { input?: number; cacheRead?: number; output?: number }>>;
}

export type Modality = 'audio' | 'image' | 'video';

export interface Usage extends Tokens {
  /** The output count is a placeholder that a later event should have replaced. */
  provisional?: boolean;
  tier?: string;
  /** Claude: fast mode, and the country that inference was kept in. */
  fast?: boolean;
  region?: string;
  /** The counts that the bill uses, where they differ from those that the model saw. */
  billedTokens?: Tokens;
  /** Work billed outside the counts above. */
  extra?: { label: string; model?: string; tokens: Tokens }[];
}

/** What is billed by the piece, and not by the token. */
export type Units = Partial<Record<'images' | 'characters' | 'seconds' | 'pages' | 'search_units' | 'calls', number>>;

/** Work that goes on after the call that starts it, and whose result may be fetched many times. */
export interface Job {
  id: string;
  /** Whether this reply says what it cost. */
  done: boolean;
}

/** How much of a subscription's allowance is used, for the whole account. */
export interface QuotaWindow {
  /** Such as `5h`, `7d` or `7d_sonnet`. */
  window: string;
  /** From 0 to 1. */
  used: number;
  resets_at: string | null;
}

export interface CallError {
  type: string;
  message: string;
}

/** Events with the same `key` build one part. Their text, arguments and signature add up. */
export type ReplyEvent =
  | { type: 'start'; id?: string; model?: string }
  | { type: 'item'; id: string }
  | ({ key: string } & (TextPart | ReasoningPart | ToolCallPart))
  | { type: 'part'; key: string; part: MediaPart | OpaquePart }
  | WebSearch
  | { type: 'citation'; citation: Citation }
  | { type: 'grounding'; block: OpaquePart }
  | { type: 'other_choice'; key: string; text: string }
  | { type: 'usage'; usage: Usage }
  | { type: 'server_tool'; name: string; count: number }
  | { type: 'units'; units: Units; variant?: string[] }
  | { type: 'billed'; usd: number }
  | { type: 'doubt'; note: string }
  | { type: 'result'; reply: Reply }
  | { type: 'job'; job: Job }
  | { type: 'quota'; windows: QuotaWindow[] }
  | { type: 'cache_diagnosis'; reason: string }
  | { type: 'finish'; reason: string }
  | { type: 'end' }
  | { type: 'error'; error: CallError };

export type Emit = (event: ReplyEvent) => void;

/** What a reader may know beyond the reply's own bytes. */
export interface ReplyContext {
  /** It may have to be parsed, so it is asked for only when it is needed. */
  prompt(): Prompt;
  /** In place of the usual parser of JSON. */
  parse?: (text: string) => unknown;
}

export interface ReplyReader {
  /** Takes a whole reply, or the next event of a stream. */
  read(data: JsonObject, eventName?: string): void;
  /** Releases whatever was held back. */
  end?(): void;
}

export interface Reply {
  id?: string;
  model?: string;
  parts: Part[];
  /** What Gemini looked up. It stands beside the content, and no history holds it. */
  grounding?: OpaquePart;
  usage?: Usage;
  /** Ids by which a later request may point at pieces of this reply. */
  itemIds: string[];
  serverTools: Record<string, number>;
  units?: Units;
  /** Words that choose among the rates for those, such as a size and a quality. */
  variant?: string[];
  /** The price that the reply states. */
  billedUsd?: number;
  /** Why the bill may hold more than the counts show. */
  doubts: string[];
  /** A batch's replies, each with its line's name as its one item id. */
  results?: Reply[];
  job?: Job;
  quota?: QuotaWindow[];
  cacheDiagnosis?: string;
  finish?: string;
  /** The stream's closing marker came, with or without a finish reason. */
  ended?: boolean;
  error?: CallError;
}

/** A part that a reply can stream. */
export type Spoken = TextPart | ReasoningPart | ToolCallPart;
