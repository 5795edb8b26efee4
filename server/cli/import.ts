import { PriceList } from '../catalog/prices.js';
import { listProviders } from '../catalog/providers.js';
import { type ConfigSource, dataFolder, loadConfig } from '../config/load.js';
import { Importer } from '../files/import-calls.js';
import { openDatabase } from '../store/database.js';
import { Log } from '../store/log.js';
import { LogWriter } from '../store/log-writer.js';
import { plural } from '../support/units.js';
import { printable, say } from './terminal.js';

export async function importCalls(files: string[], options: ConfigSource): Promise<void> {
  const config = loadConfig(options);
  const log = new Log(openDatabase(dataFolder(options.data)));
  const importer = new Importer(new LogWriter(log, new PriceList(config)), listProviders(config), (problem) =>
    say(printable(problem)),
  );
  try {
    for (const file of files) await importer.load(file);
    log.indexer.catchUp();
  } finally {
    log.db.$client.close();
    const { added, known, unrelated, bad } = importer.counts;
    const others = [
      known && `${known} already in the log`,
      unrelated && `${unrelated} not about a model`,
      bad && `${bad} unreadable`,
    ].filter(Boolean);
    if (added || others.length)
      say(`Imported ${plural(added, 'call')}${others.length ? `; ${others.join(', ')}` : ''}.`);
    if (bad) process.exitCode = 1;
  }
  if (!Object.values(importer.counts).some(Boolean)) say('There were no calls to import.');
}
