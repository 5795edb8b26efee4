/** The record, as the API and the export give it. docs/record.md is its contract. */
import type { CallError, FormatName, Part, QuotaWindow, ReasoningConfig, Units } from '../formats/model.js';
import type { Change } from '../translate/changes.js';

/** Raised whenever stored calls would be read or priced differently. Older ones are then offered a reindex. */
export const PARSER_VERSION = 2;

export type Headers = Record<string, string | string[]>;

export type Outcome = 'ok' | 'error' | 'aborted' | 'cut' | 'interrupted' | 'open';

export interface Timing {
  first_byte_ms: number | null;
  first_token_ms: number | null;
  reasoning_ms: number | null;
  total_ms: number | null;
}

export interface RecordUsage {
  input_tokens: number;
  cache_read_tokens: number | null;
  cache_write_tokens: number | null;
  cache_write_1h_tokens: number | null;
  output_tokens: number;
  reasoning_tokens: number | null;
  source: 'reported' | 'estimated';
}

export interface CostLine {
  kind: 'input' | 'cache_read' | 'cache_write' | 'reasoning' | 'output' | 'fee';
  label: string;
  quantity: number;
  /** Dollars for a million tokens; for a fee, dollars for one. */
  rate: number;
  usd: number;
}

export interface Cost {
  total_usd: number;
  source: 'billed' | 'catalog' | 'config';
  /** With a subscription, the total is the list value of the call, and is no part of any spend. */
  paid_by: 'api' | 'subscription';
  approximate: boolean;
  /** Why it is approximate. */
  notes: string[];
  price: string | null;
  breakdown: CostLine[];
  /** What cache reads saved, less what cache writes added. */
  cache_saving_usd: number | null;
}

/** Work whose result may be fetched many times. It is counted in the first call that holds it. */
export interface JobLink {
  id: string;
  /** How many finished results this reply holds. */
  results: number;
  /** The call that had counted them all already. */
  counted_in: string | null;
}

export interface Quota {
  /** Tells two accounts apart, and no more. */
  account: string | null;
  windows: QuotaWindow[];
}

export interface Labels {
  user: string | null;
  session: string | null;
  properties: Record<string, string>;
}

export type MissCause =
  | 'system_changed'
  | 'tools_changed'
  | 'history_changed'
  | 'model_changed'
  | 'settings_changed'
  | 'expired'
  | 'too_short'
  | 'no_breakpoint'
  | 'unknown';

export interface CacheMiss {
  cause: MissCause;
  at: string | null;
  lost_usd: number | null;
}

/** A tool loop's request that did not hand back the reasoning of the reply before it. */
export interface LostReasoning {
  kind: 'dropped' | 'altered';
  at: string | null;
}

export interface ReplayLink {
  of: string;
  changes: Change[];
  /** The call is no replay of `of` itself, but a judge's opinion of one. */
  judge?: true;
}

/** A gateway call is one record of the client's side, and one for each attempt at a provider. */
export interface GatewayLink {
  /** The id of the client's side. */
  call_id: string;
  /** The client's side: how many attempts it took, or the earlier call whose answer it got. */
  attempts?: number;
  cached_from?: string;
  /** An attempt: its number from 1, the model as it was routed, and how the request had to change. */
  attempt?: number;
  model?: string;
  channel?: string | null;
  changes?: Change[];
}

/** Where a call stands among the others. */
export interface Thread {
  conversation_id: string;
  previous_id: string | null;
  /** What tied it to the previous call. */
  linked_by: 'history' | 'state' | 'session' | null;
  retry_of: string | null;
  /** How many of the request's turns earlier calls had already shown. */
  seen_turns: number;
}

/** What the user has added to a call. */
export interface Marks {
  starred: boolean;
  note: string | null;
}

/** A record without its content. */
export interface Summary extends Thread, Marks {
  v: 1;
  parser_version: number;
  id: string;
  started_at: string;
  provider: string;
  format: FormatName;
  model: string | null;
  requested_model: string | null;
  method: string;
  path: string;
  status: number | null;
  stream: boolean;
  outcome: Outcome;
  error: CallError | null;
  advice: string | null;
  timing: Timing;
  reasoning_config: ReasoningConfig | null;
  finish_reason: string | null;
  usage: RecordUsage | null;
  units: Units | null;
  cost: Cost | null;
  job: JobLink | null;
  quota: Quota | null;
  labels: Labels;
  run: string | null;
  base_url: string | null;
  upstream: string | null;
  agent: string | null;
  parent_agent: string | null;
  cache_miss: CacheMiss | null;
  lost_reasoning: LostReasoning | null;
  replay: ReplayLink | null;
  gateway: GatewayLink | null;
  key_id: string | null;
  /** Only in the team's view: the instance that recorded it. */
  instance?: string;
  /** Present when a file of saved calls answered it. */
  played_back?: true;
  preview: { input: string; output: string };
  /** Names of the tools that the reply calls. */
  tools_called: string[];
  has_reasoning: boolean;
  has_media: boolean;
}

export interface Message {
  headers: Headers;
  body: string;
  body_encoding: 'utf8' | 'base64';
  /** Present when the stored body is only the start of the real one. */
  truncated?: true;
  /** Present when the body would not decompress, and is stored as it came. */
  undecoded?: true;
}

export interface CallRecord extends Summary {
  text: string | null;
  reasoning: string | null;
  tool_calls: { id: string; name: string; arguments: unknown }[];
  parts: Part[];
  request: Message;
  response: Message;
}
