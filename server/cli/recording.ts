import { setTimeout as pause } from 'node:timers/promises';
import { type Running, startOnAnyPort } from '../app/start.js';
import { type ConfigSource, dataFolder } from '../config/load.js';
import type { StandIn } from '../proxy/stand-in.js';
import type { Health } from '../recorder/recorder.js';
import { askServer, type ServerNote } from './running-server.js';
import { notify } from './terminal.js';

const BACKLOG_CHECKS = 100;

/** What records an attached command: the running Tapline, or one of the command's own. */
export class Recording {
  private own: Promise<Running> | undefined;

  constructor(
    private readonly source: ConfigSource,
    private readonly server: ServerNote | undefined,
    private readonly playback?: { run: string; standIn: StandIn },
  ) {}

  /** Throws if a Tapline of its own could not open the log. It is much quicker than starting one. */
  async check(): Promise<void> {
    if (!this.server) (await import('../store/database.js')).openDatabase(dataFolder(this.source.data)).$client.close();
  }

  async url(): Promise<string> {
    return this.server && !this.own ? this.server.url : this.ownUrl();
  }

  /** Turns to a Tapline of the command's own. */
  async ownUrl(): Promise<string> {
    // The port of a server that has stopped is left for its restart.
    this.own ??= startOnAnyPort({ ...this.source, host: '127.0.0.1', ...(this.server && { port: 0 }) }, notify);
    const { url, services } = await this.own;
    if (this.playback) services.standIns.set(this.playback.run, this.playback.standIn);
    return url;
  }

  /** Resolves once the calls are stored. */
  async close(): Promise<void> {
    if (this.server) await backlogStored(this.server);
    await (await this.own)?.close();
  }
}

async function backlogStored(server: ServerNote): Promise<void> {
  for (let check = 0; check < BACKLOG_CHECKS; check++) {
    await pause(30);
    const health = await askServer(server, '/api/health').then(
      (response) => response.json() as Promise<Health>,
      () => undefined,
    );
    if (!health?.backlog || health.problem) return;
  }
}
