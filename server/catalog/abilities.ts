/** What a model may be able to do. */
import type { EFFORTS } from '../config/words.js';

export type Effort = (typeof EFFORTS)[number];

export interface Capabilities {
  /** Whose signatures it takes. */
  vendor: string;
  efforts: readonly Effort[];
  /** The least and most tokens that it may be given to think with. */
  budget?: [number, number];
  canStop: boolean;
  thinksByDefault: boolean;
  thinksInStreamOnly?: boolean;
  maxOutput?: number;
  sampling: 'always' | 'unless-thinking' | 'never';
  forcedTool: boolean;
  stopStrings: boolean;
  outputSchema: boolean;
  schemaWithTools: boolean;
  /** A request may end with the start of the model's own answer. */
  prefill?: boolean;
  /** Claude: it takes `thinking.type` adaptive; `between_tools`; system messages among the turns. */
  adaptive?: boolean;
  betweenTools?: boolean;
  systemTurns?: boolean;
  /** Claude: thinking text comes only when asked for. */
  hidesThinking?: boolean;
  /** Claude: a thinking block is valid only after the exact prompt that produced it. */
  bindsThinking?: boolean;
  /** Gemini: function calls in the open turn need a signature. */
  signsCalls?: boolean;
  responsesOnly?: boolean;
  /** Chat Completions refuses function tools unless the effort is none. */
  toolsNeedResponses?: boolean;
  /** Set when the model is unknown: what it was taken to be like. */
  guessed?: string;
}
