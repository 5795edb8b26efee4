import { listen } from '../api/listen.js';
import { listProviders } from '../catalog/providers.js';
import { type ConfigSource, dataFolder, loadConfig } from '../config/load.js';
import { watchConfig } from '../config/watch.js';
import { type Health, Recorder } from '../recorder/recorder.js';
import { UserError } from '../support/errors.js';
import { plural } from '../support/units.js';
import type { Services } from './services.js';

export interface ServeOptions extends ConfigSource {
  port?: number;
  host?: string;
  simulated?: boolean;
  /** It lives as long as one command, with that command's keys, so it does not take up batches as it starts. */
  brief?: boolean;
}

/** Takes each line that the user should see. */
type Notify = (line: string) => void;

export type Running = Awaited<ReturnType<typeof startTapline>>;

/** Starts the recorder and all else that sending a call needs, without listening. */
export async function openServices(options: ServeOptions, notify: Notify): Promise<Services> {
  const folder = dataFolder(options.data);
  const config = loadConfig(options);
  config.port = options.port ?? config.port;
  config.host = options.host ?? config.host;
  listProviders(config);
  // The worker loads its half of the code while this thread loads the other.
  const recorder = new Recorder(folder, config).on('health', (health) => notify(healthLine(health)));
  try {
    const [{ Services }] = await Promise.all([import('./services.js'), recorder.open()]);
    const services = new Services(folder, config, recorder, options.simulated, options);
    services.announcer.on('notice', notify);
    return services;
  } catch (error) {
    await recorder.close();
    throw error;
  }
}

export async function startTapline(options: ServeOptions, notify: Notify) {
  const [services, { buildServer }] = await Promise.all([openServices(options, notify), import('../api/server.js')]);
  try {
    const app = buildServer(services);
    const { url, hangUp } = await listen(app, services.config);
    services.housekeeping.start();
    services.team.start();
    if (!options.brief) services.batches.resume();
    const unwatch = watchConfig(
      options,
      (config) => services.configure(config),
      (problem) => services.refuseConfig(problem),
    );
    const close = async () => {
      unwatch();
      app.server.close();
      await services.close(hangUp);
      await app.close();
    };
    return { url, services, close };
  } catch (error) {
    await services.close();
    throw error;
  }
}

/** Takes the usual port if it is free. */
export const startOnAnyPort = (options: ServeOptions, notify: Notify): Promise<Running> =>
  startTapline({ ...options, brief: true }, notify).catch((error) => {
    if (error instanceof UserError && error.type === 'port_in_use')
      return startTapline({ ...options, brief: true, port: 0 }, notify);
    throw error;
  });

function healthLine({ problem, backlog, lost }: Health): string {
  const losses = lost ? ` ${plural(lost, 'call')} could not be stored.` : '';
  if (!problem) return `Recording has resumed.${losses}`;
  return `Cannot store calls: ${problem.replace(/\.$/, '')}. Traffic still flows, with ${plural(backlog, 'call')} held in memory.${losses}`;
}
