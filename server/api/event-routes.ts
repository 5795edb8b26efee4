import type { ServerResponse } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { sseEvent } from '../formats/framing/sse.js';
import type { Recorder } from '../recorder/recorder.js';
import type { Announcer } from '../support/announcer.js';
import type { Reader } from './readers.js';

export interface EventContext {
  readonly recorder: Recorder;
  readonly announcer: Announcer;
  readonly quick: Reader;
  readonly health: object;
}

/** A listener this far behind is dropped. Browsers reconnect, and then read the log afresh. */
const MAX_UNSENT = 4 * 1024 * 1024;

const OTHER_WRITERS_MS = 2000;

export function registerEventRoutes(app: FastifyInstance, context: EventContext): void {
  const listeners = new Set<ServerResponse>();

  const broadcast = (name: string) => (data: unknown) => {
    if (!listeners.size) return;
    const event = sseEvent(data, name);
    for (const listener of listeners) {
      if (listener.writableLength > MAX_UNSENT) listener.destroy();
      else listener.write(event);
    }
  };

  const tellHealth = () => broadcast('health')(context.health);
  context.recorder.on('stored', (calls) => calls.length && broadcast('calls')(calls)).on('health', tellHealth);
  context.announcer.on('changed', tellHealth).on('health', tellHealth);
  context.announcer.on('marked', (call) => broadcast('calls')([call]));
  context.announcer.on('changed', (what) => broadcast('changed')({ what }));

  // Commands such as import write to the log from another process. An empty list says to look again.
  let seenVersion: number | undefined;
  setInterval(async () => {
    const version = listeners.size ? await context.quick.call('dataVersion').catch(() => seenVersion) : seenVersion;
    if (version !== seenVersion) broadcast('calls')([]);
    seenVersion = version;
  }, OTHER_WRITERS_MS).unref();

  app.get('/api/events', (_, reply) => {
    const { raw } = reply.hijack();
    raw.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store' });
    raw.write(`retry: 1000\n${sseEvent(context.health, 'health')}`);
    listeners.add(raw.on('close', () => listeners.delete(raw)));
  });
}
