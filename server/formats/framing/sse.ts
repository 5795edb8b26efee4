import { StringDecoder } from 'node:string_decoder';
import { createParser } from 'eventsource-parser';
import type { Framer, OnFrame } from './frame.js';

export function sseFramer(onFrame: OnFrame): Framer {
  const decoder = new StringDecoder('utf8');
  // Gemini reports a mid-stream failure as bare JSON, outside any `data:` field.
  let bare = '';
  const parser = createParser({
    onEvent: ({ event, data }) => onFrame({ event, data }),
    onError: (error) => {
      if (error.type === 'unknown-field') bare += `${error.line}\n`;
    },
  });
  return {
    push: (bytes) => parser.feed(decoder.write(bytes)),
    end() {
      // Some servers leave out the blank line after their last event.
      parser.feed(`${decoder.end()}\n\n`);
      if (bare.trimStart().startsWith('{')) onFrame({ data: bare });
    },
  };
}

export const sseEvent = (data: unknown, event?: string): string =>
  `${event ? `event: ${event}\n` : ''}data: ${JSON.stringify(data)}\n\n`;
