import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { WorkerCalls, WorkerDied } from '../../dist/support/worker-calls.js';
import { until } from '../support/product.js';
import { scratchFile } from '../support/scratch.js';

const script = scratchFile(
  'worker.mjs',
  `import { serveCalls } from '${new URL('../../dist/support/worker-calls.js', import.meta.url)}';
  serveCalls({
    block(gate) {
      Atomics.store(gate, 0, 1);
      Atomics.wait(gate, 0, 1);
      return 'finished';
    },
    hang: () => new Promise(() => {}),
  });`,
);
const newWorker = () => new WorkerCalls(pathToFileURL(script), () => ({}));

async function blockedWorker() {
  const [worker, gate] = [newWorker(), new Int32Array(new SharedArrayBuffer(4))];
  const answer = worker.call('block', gate).catch((error) => error);
  await until(() => Atomics.load(gate, 0));
  function release() {
    Atomics.store(gate, 0, 2);
    Atomics.notify(gate, 0);
  }
  return { worker, answer, release };
}

test('a thread that is stopped finishes the task that it is in', async () => {
  const { worker, answer, release } = await blockedWorker();
  const stopping = worker.close();
  release();
  await stopping;
  expect(await answer).toBe('finished');
});

test('a thread whose task never ends is stopped all the same', async () => {
  const { worker, answer } = await blockedWorker();
  await worker.close();
  expect(await answer).toBeInstanceOf(WorkerDied);
});

test('a call that is only waiting fails at the stop, and a later one starts no thread', async () => {
  const worker = newWorker();
  const answer = worker.call('hang').catch((error) => error);
  await worker.close();
  expect(await answer).toBeInstanceOf(WorkerDied);
  await expect(worker.call('hang')).rejects.toThrow('closed');
  expect(worker.started).toBe(false);
});
