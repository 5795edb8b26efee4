import type { Services } from '../api/services.js';
import { listProviders } from '../catalog/providers.js';
import { type ConfigSource, configPath, dataFolder, loadConfig } from '../config/load.js';
import { watchConfig } from '../config/watch.js';
import { Recorder } from '../recorder/recorder.js';
import { UserError } from '../support/errors.js';
import { healthLine, say } from './terminal.js';

export interface ServeOptions extends ConfigSource {
  port?: number;
  host?: string;
  simulated?: boolean;
}

export type Running = Awaited<ReturnType<typeof startTapline>>;

/** Starts the recorder and all else that sending a call needs, without listening. */
export async function openServices(options: ServeOptions): Promise<Services> {
  const folder = dataFolder(options.data);
  const config = loadConfig(options);
  config.port = options.port ?? config.port;
  config.host = options.host ?? config.host;
  listProviders(config);
  // The worker loads its half of the code while this thread loads the other.
  const recorder = new Recorder(folder, config).on('health', (health) => say(healthLine(health)));
  try {
    const [{ Services }] = await Promise.all([import('../api/services.js'), recorder.open()]);
    return new Services(folder, config, recorder, options.simulated, configPath(options)).on('notice', say);
  } catch (error) {
    await recorder.close();
    throw error;
  }
}

export async function startTapline(options: ServeOptions) {
  const [services, { buildServer, listen }] = await Promise.all([openServices(options), import('../api/server.js')]);
  try {
    const app = buildServer(services);
    const url = await listen(app, services.config);
    services.housekeeping.start();
    const unwatch = watchConfig(
      options,
      (config) => services.configure(config),
      (problem) => services.refuseConfig(problem),
    );
    const close = async () => {
      unwatch();
      app.server.close();
      await services.close();
      await app.close();
    };
    return { url, services, close };
  } catch (error) {
    await services.close();
    throw error;
  }
}

/** Takes the usual port if it is free. */
export const startOnAnyPort = (options: ServeOptions): Promise<Running> =>
  startTapline(options).catch((error) => {
    if (error instanceof UserError && error.type === 'port_in_use') return startTapline({ ...options, port: 0 });
    throw error;
  });

/** Resolves at the first SIGINT, SIGTERM or SIGHUP. Later ones are ignored: npm passes on the terminal's, so they come in pairs. */
export const stopRequested = (): Promise<void> =>
  new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
