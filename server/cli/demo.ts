import { setMaxListeners } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startOnAnyPort, startTapline } from '../app/start.js';
import { writePastWeek } from '../demo/past-week.js';
import { startSimulator } from '../demo/simulator.js';
import { Traffic } from '../demo/traffic.js';
import { describeError } from '../support/errors.js';
import { printCalls } from './serve.js';
import { notify, paint, say, stopRequested } from './terminal.js';

const PROVIDERS = ['openai', 'anthropic', 'gemini', 'deepseek'];

export async function demo(options: { port?: number; data?: string }): Promise<void> {
  const stopped = stopRequested();
  // The simulators are on loopback, where a company proxy cannot reach them.
  process.env.no_proxy = '*';
  const data = options.data ?? mkdtempSync(join(tmpdir(), 'tapline-demo-'));
  const simulators = await Promise.all(PROVIDERS.map(startSimulator));
  const ending = new AbortController();
  setMaxListeners(0, ending.signal);
  try {
    writePastWeek(data);
    const upstream = simulators.map(({ url }, index) => `${PROVIDERS[index]}=${url}`);
    const running = await (options.port === undefined ? startOnAnyPort : startTapline)(
      {
        ...options,
        data,
        upstream,
        simulated: true,
      },
      notify,
    );
    console.log(
      `The demo is listening at ${paint('bold', running.url)}. Open it in a browser.\nAll of its traffic is simulated. Ctrl-C ends it.\n`,
    );
    printCalls(running, (call) => !call.replay && call.labels.properties.feature !== 'tickets');
    new Traffic(running.url, ending.signal)
      .run()
      .catch((error) => ending.signal.aborted || say(`The demo's traffic stopped: ${describeError(error)}`));
    await stopped;
    ending.abort();
    await running.close();
  } finally {
    for (const simulator of simulators) simulator.close();
    if (!options.data) rmSync(data, { recursive: true, force: true });
  }
}
