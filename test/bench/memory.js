import { setTimeout as pause } from 'node:timers/promises';
import { connect, flatOut, median } from './client.js';
import { startTapline } from './servers.js';
import { WORKLOADS } from './workloads.js';

export async function memory(upstream, { minutes }) {
  const tapline = await startTapline(upstream);
  const small = WORKLOADS['1 KB JSON'];
  const next = small.bodies();
  await (await connect(tapline.port)).call(tapline.pathOf(small), next());
  await pause(5000);
  const table = { idle: { MB: Math.round(tapline.megabytes()) } };

  async function sampled(work) {
    const samples = [];
    const timer = setInterval(() => samples.push(tapline.megabytes()), 1000);
    await work;
    clearInterval(timer);
    return samples;
  }
  const summed = (samples) => ({ MB: Math.round(median(samples)), 'peak MB': Math.round(Math.max(...samples)) });

  const streams = [];
  while (streams.length < 1000) {
    streams.push(await connect(tapline.port));
    streams.at(-1).send('/openai/v1/chat/completions?every=200', next(), () => {});
  }
  table['1,000 open streams, for 30 s'] = summed(await sampled(pause(30_000)));
  for (const stream of streams) stream.close();

  const agent = WORKLOADS['400 KB agent turn'];
  const samples = await sampled(flatOut(tapline, agent, Array.from({ length: 32 }, agent.bodies), minutes * 60));
  const fifth = Math.ceil(samples.length / 5);
  for (let part = 0; part < 5; part++)
    table[`flat out on agent turns, part ${part + 1} of 5`] = summed(samples.slice(part * fifth, (part + 1) * fifth));
  await tapline.stop();
  return table;
}
