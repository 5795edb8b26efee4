import { awsFramer } from './aws-event-stream.js';
import type { Framer, OnFrame } from './frame.js';
import { jsonFramer } from './json-values.js';
import { sseFramer } from './sse.js';

const BLANK = new Set(Buffer.from(' \t\r\n\ufeff'));
const JSON_STARTS = new Set(Buffer.from('{['));

export const isStreamType = (contentType: string): boolean => /event-?stream|ndjson|jsonl/i.test(contentType);

/** Chooses by the first byte, since servers mislabel their streams. */
export function createFramer(contentType: string, onFrame: OnFrame): Framer {
  if (/amazon\.eventstream/i.test(contentType)) return awsFramer(onFrame);
  let framer: Framer | undefined;
  return {
    push(bytes) {
      const start = framer ? 0 : bytes.findIndex((byte) => !BLANK.has(byte));
      if (start < 0) return;
      framer ??= JSON_STARTS.has(bytes.readUInt8(start))
        ? jsonFramer(onFrame, /ndjson|jsonl/i.test(contentType))
        : sseFramer(onFrame);
      framer.push(start ? bytes.subarray(start) : bytes);
    },
    end: () => framer?.end(),
  };
}
