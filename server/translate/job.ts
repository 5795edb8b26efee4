import type { Target } from '../catalog/target.js';
import type { FormatName, Prompt } from '../formats/model.js';
import { UserError } from '../support/errors.js';
import type { JsonObject } from '../support/json.js';
import type { Changes } from './changes.js';
import type { Rules } from './rules.js';

/** Where a prompt came from. */
export interface Source {
  format: FormatName;
  /** The kind of provider that it was written for. */
  provider: string;
  /** Whose signatures it holds, where a part does not say. */
  vendor: string;
  /** The request as it came, where that may be sent on. */
  request?: { path: string; body: JsonObject; version?: string };
}

/** A tool as the source knew it. */
export interface DeclaredTool {
  name: string;
  namespace?: string;
  freeText?: boolean;
  /** Responses: the type of the item that calls it, and whether that holds a list of actions. */
  item?: string;
  manyActions?: boolean;
}

/** One translation. Each pass changes `prompt`, and says what it changed. */
export interface Job {
  prompt: Prompt;
  source: Source;
  target: Target;
  format: FormatName;
  rules: Rules;
  changes: Changes;
  /** Source and target share a format and a vendor, so blocks that only they understand can stay. */
  native: boolean;
  /** They share a host's API too, so the source's own JSON is sent, and only what must change does. */
  own: boolean;
  /** The prompt was written for this very model. */
  sameModel: boolean;
  /** Each tool that was renamed or reshaped, by the name that it is sent under. */
  toolNames: Map<string, DeclaredTool>;
  /** Why an answer to the translation would not be an answer to the source. */
  refusal?: string;
}

export const cannotTranslate = (message: string): UserError => new UserError(message, 'cannot_translate', 422);

/** Whether the model will reason, once its settings have been fitted. */
export const willThink = ({ prompt, target }: Job): boolean => prompt.reasoning?.enabled ?? target.can.thinksByDefault;
