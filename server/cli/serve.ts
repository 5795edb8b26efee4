import { type Running, type ServeOptions, startTapline } from '../app/start.js';
import type { Providers } from '../catalog/providers.js';
import { basePathFor, SDKS, type Sdk } from '../catalog/sdks.js';
import type { Summary } from '../record/types.js';
import { sendSpans } from '../team/otlp/sender.js';
import { leaveNote } from './running-server.js';
import { callLine, notify, paint, say, staleLine, stopRequested } from './terminal.js';

/** A terminal that has stopped reading must not grow the process. */
const MAX_UNWRITTEN = 1024 * 1024;

export async function serve(options: ServeOptions): Promise<void> {
  const stopped = stopRequested();
  const running = await startTapline(options, notify);
  const removeNote = await leaveNote(
    running.services.folder,
    running.url,
    options,
    running.services.config.admin_token_env,
  );
  console.log(banner(running));
  printCalls(running);
  running.services.recorder.staleCalls().then(
    (count) => count && console.log(`${staleLine(count)}\n`),
    () => {},
  );
  const stopSpans = sendSpans(running.services.folder, say);
  await stopped;
  await stopSpans();
  removeNote();
  await running.close();
}

export function printCalls({ services }: Running, isShown = (_: Summary) => true): void {
  services.recorder.on('stored', (calls) => {
    const lines = calls
      .filter((call) => call.outcome !== 'open' && !call.gateway?.attempts && isShown(call))
      .map((call) => `${callLine(call)}\n`);
    if (lines.length && process.stdout.writableLength < MAX_UNWRITTEN) process.stdout.write(lines.join(''));
  });
}

/** One line for each base URL, with the SDKs that take it. */
function baseUrlLines(url: string, providers: Providers): string[] {
  const byPath = new Map<string, Sdk[]>();
  for (const sdk of SDKS) {
    const path = basePathFor(sdk, providers.get(sdk.kind) ?? { name: sdk.kind, chatPath: '' });
    byPath.set(path, [...(byPath.get(path) ?? []), sdk]);
  }
  const rows = [...byPath].map(([path, sdks]) => {
    const variable = sdks[0]?.variable;
    return {
      address: `${variable ? `export ${variable}=` : ''}${url}${path}`,
      names: sdks.map(({ name }) => name).join(', '),
    };
  });
  const width = Math.max(...rows.map(({ address }) => address.length));
  return rows.map(({ address, names }) => `  ${address.padEnd(width)}  ${paint('dim', `# ${names}`)}`);
}

function banner({ url, services }: Running): string {
  return [
    `${paint('bold', 'Tapline')} is listening at ${paint('bold', url)}, where a browser shows the calls.`,
    '',
    `To record a program as it is: ${paint('bold', 'tapline capture -- <command>')}`,
    '',
    'Or give an SDK its base URL:',
    ...baseUrlLines(url, services.providers),
    '',
    `For any other, put ${url}/<provider> where its origin was:`,
    `  ${[...services.providers.keys()].join(' ')}`.replace(/(.{70,90}) /g, '$1\n  '),
    '',
    ...(services.adminToken
      ? ['This instance is shared: the UI needs the admin token, and calls need a Tapline key.', '']
      : []),
    paint('dim', `Calls are stored in ${services.folder}`),
    '',
  ].join('\n');
}
