// Latency and throughput, in interleaved rounds.
import { setTimeout as pause } from 'node:timers/promises';
import { connect, flatOut, median } from './client.js';
import { startBare, startNginx, startTapline } from './servers.js';
import { WORKLOADS } from './workloads.js';

const ROUNDS = 5;
const CONNECTIONS = 32;

async function compare(upstream, measure, present) {
  const all = {
    direct: upstream,
    nginx: await startNginx(upstream),
    bare: await startBare(upstream),
    tapline: await startTapline(upstream),
  };
  const servers = Object.entries(all).filter(([, server]) => server);
  const table = {};
  for (const [name, workload] of Object.entries(WORKLOADS)) {
    const sources = Array.from({ length: CONNECTIONS }, workload.bodies);
    const results = Object.fromEntries(servers.map(([label]) => [label, []]));
    for (const [, server] of servers) await flatOut(server, workload, sources, 2);
    for (let round = 0; round < ROUNDS; round++) {
      for (const [label, server] of servers) {
        results[label].push(await measure(server, workload, sources));
        // Indexing would take its time from the next server's round.
        await server.stored?.(true);
      }
    }
    table[name] = present(Object.fromEntries(servers.map(([label]) => [label, median(results[label])])));
  }
  await Promise.all(servers.slice(1).map(([, server]) => server.stop()));
  return table;
}

/** The median time of one call at a time, with a pause between calls as real clients leave. */
async function oneAtATime(server, workload, [next], path = server.pathOf(workload)) {
  const connection = await connect(server.port);
  const times = [];
  for (const began = Date.now(); Date.now() - began < 1500; await pause(2)) {
    const { first, total } = await connection.call(path, next());
    times.push(workload.path.includes('stream') ? first : total);
  }
  connection.close();
  await server.stored?.();
  return median(times);
}

export const latency = (upstream) =>
  compare(upstream, oneAtATime, ({ direct, ...proxies }) => ({
    'direct ms': direct.toFixed(2),
    ...Object.fromEntries(Object.entries(proxies).map(([label, ms]) => [`${label} adds`, (ms - direct).toFixed(2)])),
    '× bare': ((proxies.tapline - direct) / (proxies.bare - direct)).toFixed(2),
  }));

/** The same small call through a provider route, and through the gateway, which reads and rewrites it both ways. */
export async function gateway(upstream) {
  const tapline = await startTapline(upstream);
  const table = {};
  for (const name of ['1 KB JSON', '200-event stream']) {
    const workload = WORKLOADS[name];
    const ways = {
      direct: [upstream],
      'provider route': [tapline],
      gateway: [tapline, '/gateway/v1/chat/completions'],
    };
    const times = { direct: [], 'provider route': [], gateway: [] };
    for (let round = 0; round < 2 + ROUNDS; round++) {
      for (const [way, [server, path]] of Object.entries(ways))
        times[way].push(await oneAtATime(server, workload, [workload.bodies()], path));
    }
    const added = (way) => (median(times[way].slice(2)) - median(times.direct.slice(2))).toFixed(2);
    table[name] = { 'provider route adds, ms': added('provider route'), 'gateway adds, ms': added('gateway') };
  }
  await tapline.stop();
  return table;
}

export const throughput = (upstream) =>
  compare(
    upstream,
    (server, workload, sources) => flatOut(server, workload, sources, 3),
    (rates) => ({
      ...Object.fromEntries(Object.entries(rates).map(([label, rate]) => [`${label} /s`, Math.round(rate)])),
      '× bare': (rates.tapline / rates.bare).toFixed(2),
    }),
  );
