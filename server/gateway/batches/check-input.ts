import { readBatchLine } from '../../replay/batch-files.js';
import { readLines } from '../../support/text-file.js';
import type { BatchError } from './objects.js';
import { withoutPrefix } from './paths.js';

const MOST_LINES = 50_000;
const MOST_ERRORS = 100;

/** Reads a batch's whole input before anything is paid for. */
export async function checkInput(path: string, endpoint: string): Promise<{ total: number; errors: BatchError[] }> {
  const [errors, seen] = [[] as BatchError[], new Map<string, number>()];
  let total = 0;
  for await (const line of readLines(path)) {
    const bad = (code: string, problem: string) =>
      errors.push({ code, message: `Line ${line.number}: ${problem}.`, line: line.number });
    const request = readBatchLine(line, seen);
    if (++total > MOST_LINES) bad('too_many_requests', 'a batch may have 50,000 requests');
    else if ('problem' in request) bad('invalid_request', request.problem);
    else if (withoutPrefix(request.url) !== withoutPrefix(endpoint))
      bad('url_mismatch', `url must be the batch's endpoint, ${endpoint}`);
    if (total > MOST_LINES || errors.length === MOST_ERRORS) break;
  }
  if (!total) errors.push({ code: 'empty_file', message: 'The input file has no requests.', line: null });
  return { total, errors };
}
