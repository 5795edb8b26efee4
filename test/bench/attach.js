import { once } from 'node:events';
import { BIN, launch, scratch } from './servers.js';

const ROUNDS = 9;

async function startsAfter(...words) {
  const began = Date.now();
  const { child, exited } = launch(process.execPath, [...words, '-p', 'Date.now()']);
  const [printed] = await once(child.stdout, 'data');
  await exited;
  return Number(printed) - began;
}

/** How much later a Node program starts than it does alone, with no Tapline running. */
export async function attach() {
  const data = scratch();
  const rows = {};
  for (const verb of ['capture', 'run']) {
    const added = [];
    for (let round = 0; round < ROUNDS; round++)
      added.push((await startsAfter(BIN, verb, '--data', data, '--', process.execPath)) - (await startsAfter()));
    rows[verb] = { 'added ms, median': added.sort((a, b) => a - b)[ROUNDS >> 1], most: added.at(-1) };
  }
  return rows;
}
