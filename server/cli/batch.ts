import { basename, resolve } from 'node:path';
import { openServices } from '../app/start.js';
import type { ConfigSource } from '../config/load.js';
import { BatchOutput } from '../replay/batch-files.js';
import { ProviderSender } from '../replay/batch-sender.js';
import { LONGEST_TIMER_MS } from '../replay/pacing.js';
import { type BatchCounts, BatchRun } from '../replay/run-batch.js';
import { UserError } from '../support/errors.js';
import { formatUsd } from '../support/units.js';
import type { ModelName } from './options.js';
import { ProgressBar } from './progress.js';
import { findServer, likeServer } from './running-server.js';
import { notify, stopRequested } from './terminal.js';

interface Options extends ConfigSource {
  to?: ModelName;
  output?: string;
  errors?: string;
  window?: number;
  concurrency?: number;
}

const handled = ({ earlier, succeeded, failed, expired }: BatchCounts) => earlier + succeeded + failed + expired;

export async function batch(file: string, options: Options): Promise<void> {
  const stem = file.replace(/\.jsonl?$/i, '');
  const output = new BatchOutput(
    options.output ?? `${stem}.output.jsonl`,
    options.errors ?? `${options.output?.replace(/(\.output)?\.jsonl?$/i, '') ?? stem}.errors.jsonl`,
  );
  if (file === '-') throw new UserError('A batch must be a file, so that it can be resumed.');
  if (new Set([file, output.outputPath, output.errorPath].map((path) => resolve(path))).size < 3)
    throw new UserError('The input, --output and --errors must be three different files.');
  const bar = new ProgressBar();
  const [pause, expiry] = [new AbortController(), new AbortController()];
  if (options.window !== undefined)
    setTimeout(() => expiry.abort(), Math.min(options.window, LONGEST_TIMER_MS)).unref();
  stopRequested().then(() => {
    pause.abort();
    bar.say('Stopping. The calls in flight are paid for, so their answers are waited for.');
  });

  const services = await openServices({ ...likeServer(options, await findServer(options)), host: 'localhost' }, notify);
  try {
    const provider = services.replayer.providerNamed(options.to?.provider ?? 'openai');
    const to = { provider, model: options.to?.model, project: services.credentials.projectOf(provider) };
    const sender = new ProviderSender(services, to, basename(file), bar.say);
    const run = new BatchRun({
      file,
      output,
      sender,
      concurrency: options.concurrency ?? 4,
      pause: pause.signal,
      expiry: expiry.signal,
      say: bar.say,
      report: (counts) => bar.update(handled(counts), counts.total, formatUsd(sender.spent.usd)),
    });
    await run.run();
    await sender.counted;
    const { total, earlier, succeeded, failed, expired } = run.counts;
    const { usd, unpriced } = sender.spent;
    bar.say(
      `${earlier + succeeded} of ${total} done${earlier ? ` (${earlier} in an earlier run)` : ''}, in ${output.outputPath}. This run cost ${formatUsd(usd)}${unpriced ? `, beside ${unpriced} with no price` : ''}.`,
    );
    if (failed || expired) bar.say(`${failed} failed and ${expired} expired, in ${output.errorPath}.`);
    if (earlier + succeeded === total) return;
    bar.say('Run the same command again for the rest.');
    process.exitCode = pause.signal.aborted ? 130 : 1;
  } finally {
    await services.close();
  }
}
