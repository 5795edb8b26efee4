import type { EventEmitter } from 'node:events';

/** `changed` tells open pages what to read again. `notice` is a line for the terminal. */
export type Announcer = EventEmitter<{
  changed: [what: string];
  marked: [call: object];
  health: [];
  notice: [line: string];
}>;
