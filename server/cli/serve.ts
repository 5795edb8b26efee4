import { type Running, type ServeOptions, startTapline } from '../app/start.js';
import { sendSpans } from '../export/otlp/sender.js';
import { leaveNote } from './running-server.js';
import { callLine, notify, paint, say, stopRequested } from './terminal.js';

const BASE_URL_VARIABLES = {
  openai: 'OPENAI_BASE_URL',
  anthropic: 'ANTHROPIC_BASE_URL',
  gemini: 'GOOGLE_GEMINI_BASE_URL',
};
/** A terminal that has stopped reading must not grow the process. */
const MAX_UNWRITTEN = 1024 * 1024;

export async function serve(options: ServeOptions): Promise<void> {
  const stopped = stopRequested();
  const running = await startTapline(options, notify);
  const removeNote = leaveNote(running.services.folder, running.url, options, running.services.config.admin_token_env);
  console.log(banner(running));
  printCalls(running);
  const stopSpans = sendSpans(running.services.folder, say);
  await stopped;
  await stopSpans();
  removeNote();
  await running.close();
}

export function printCalls({ services }: Running): void {
  services.recorder.on('stored', (calls) => {
    const lines = calls
      .filter((call) => call.outcome !== 'open' && !call.gateway?.attempts)
      .map((call) => `${callLine(call)}\n`);
    if (lines.length && process.stdout.writableLength < MAX_UNWRITTEN) process.stdout.write(lines.join(''));
  });
}

function banner({ url, services }: Running): string {
  const exports = Object.entries(BASE_URL_VARIABLES).map(
    ([name, variable]) => `  export ${variable}=${url}/${name}${services.providers.get(name)?.sdkPath}`,
  );
  return [
    `${paint('bold', 'Tapline')} is listening at ${paint('bold', url)}, where a browser shows the calls.`,
    '',
    ...exports,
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
