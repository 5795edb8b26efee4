/** The objects of OpenAI's Batch API, and what is stored with them. Times are in seconds. */
import { randomBytes } from 'node:crypto';
import type { Run } from '../../proxy/runs.js';

export const KEPT_S = 30 * 86_400;

export interface FileObject {
  id: string;
  object: 'file';
  bytes: number;
  created_at: number;
  expires_at: number;
  filename: string;
  purpose: 'batch' | 'batch_output';
  status: 'processed';
}

export interface BatchError {
  code: string;
  message: string;
  line: number | null;
}

export type Ending = 'completed' | 'failed' | 'expired' | 'cancelled';
type Stage = 'in_progress' | 'finalizing' | 'cancelling' | Ending;

export interface Batch extends Partial<Record<`${Stage}_at`, number>> {
  id: string;
  object: 'batch';
  status: 'validating' | Stage;
  endpoint: string;
  input_file_id: string;
  completion_window: string;
  created_at: number;
  expires_at: number;
  metadata: Record<string, string> | null;
  request_counts: { total: number; completed: number; failed: number };
  errors?: { object: 'list'; data: BatchError[] };
  output_file_id?: string;
  error_file_id?: string;
}

export interface Stored<Shown extends { id: string }> {
  shown: Shown;
  /** Absent while a batch has not ended. */
  keptUntil?: number;
}

/** What each line of a batch is sent with. */
export interface Maker {
  keyId?: string;
  run?: Run;
  headers: Record<string, string>;
}

export interface StoredBatch extends Stored<Batch> {
  maker: Maker;
  deadlineMs: number;
  resultsKeptS: number;
  /** Written before the results are moved, so that a kill meanwhile loses nothing. */
  closing?: { ending: Ending; output: string; error: string };
}

export const nowS = (): number => Math.floor(Date.now() / 1000);

let lastStamp = 0;

/** Ids sort by age, so a list can go on after one that has since been deleted. */
export function newId(prefix: 'file-' | 'batch_'): string {
  lastStamp = Math.max(lastStamp + 1, Date.now());
  return prefix + lastStamp.toString(16).padStart(12, '0') + randomBytes(6).toString('hex');
}

export function enter(batch: Batch, stage: Stage): void {
  batch.status = stage;
  batch[`${stage}_at`] ??= nowS();
}
