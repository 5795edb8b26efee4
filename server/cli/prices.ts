import { createInterface } from 'node:readline/promises';
import { priceReport, updatePriceList } from '../api/price-list.js';
import { type ConfigSource, configPath, dataFolder, loadConfig } from '../config/load.js';
import { openDatabase } from '../store/database.js';
import { Log } from '../store/log.js';
import { plural } from '../support/units.js';
import { reindex } from './reindex.js';
import { table } from './table.js';
import { harmlessJson, printable, say } from './terminal.js';

function reportOn(options: ConfigSource) {
  const config = loadConfig(options);
  const log = new Log(openDatabase(dataFolder(options.data)));
  try {
    return priceReport(log, config);
  } finally {
    log.db.$client.close();
  }
}

export function printPrices(options: ConfigSource & { json?: boolean }): void {
  const report = reportOn(options);
  const { list, unpriced } = report;
  if (options.json) {
    console.log(harmlessJson(JSON.stringify(report, null, 2)));
    return;
  }
  if (list.problem) say(`${printable(list.problem)}. The bundled list is used.`);
  const origin = list.source === 'bundled' ? 'came with Tapline' : `came from ${printable(list.source)}`;
  console.log(`The price list ${origin}, and is ${plural(list.age_days, 'day')} old (${list.date}).`);
  if (!unpriced.length) {
    console.log('Every call in the log that needs a price has one.');
    return;
  }
  const rows = unpriced.map(({ provider, model, format, calls }) => [
    `${provider}/${model ?? '*'}`,
    format,
    `${calls}`,
  ]);
  console.log(`\n${table(['No price', 'Kind', 'Calls'], rows)}\n`);
  console.log(
    `Run tapline prices update, or add them under prices in ${configPath(options)}\nand run tapline reindex is:unpriced.`,
  );
}

async function agrees(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${question} [Y/n] `).catch(() => 'n');
  terminal.close();
  return /^(y(es)?)?$/i.test(answer.trim());
}

export async function updatePrices(options: ConfigSource & { from?: string; reindex?: boolean }): Promise<void> {
  say(`Saved the prices of ${plural(await updatePriceList(dataFolder(options.data), options.from), 'model')}.`);
  const unpriced = reportOn(options).unpriced.reduce((sum, { calls }) => sum + calls, 0);
  if (!unpriced) return;
  const waiting = `The log has ${plural(unpriced, 'call')} with no price.`;
  if (options.reindex || (process.stdin.isTTY && (await agrees(`${waiting} Price them again?`))))
    await reindex({ ...options, query: 'is:unpriced' });
  else say(`${waiting} To price them again: tapline reindex is:unpriced`);
}
