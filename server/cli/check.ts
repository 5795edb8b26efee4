import { PriceList } from '../catalog/prices.js';
import { type ConfigSource, loadConfig } from '../config/load.js';
import { findDamage, findFaults, rebuild } from '../recorder/check-log.js';
import { isBadPage } from '../store/damage.js';
import { LogWriter } from '../store/log-writer.js';
import { UserError } from '../support/errors.js';
import { plural } from '../support/units.js';
import { ProgressBar } from './progress.js';
import { withLog } from './with-log.js';

export function check(options: ConfigSource & { rebuild?: boolean }): Promise<void> {
  return withLog(options, async (log) => {
    const bar = new ProgressBar();
    let faults = findFaults(log);
    for (const fault of faults) bar.say(fault);
    if (faults.length || options.rebuild) {
      await rebuild(new LogWriter(log, new PriceList(loadConfig(options)))).catch((error) => {
        if (!isBadPage(error)) throw error;
        throw new UserError('A page of the file is damaged. Export the log, and import it into a new data folder.');
      });
      faults = findFaults(log);
      bar.say(
        faults.length
          ? 'The file is still faulty. Export the log, and import it into a new data folder.'
          : 'The list of calls and the search index were rebuilt.',
      );
    }
    const total = log.db.$client.prepare('select count(*) from exchanges').pluck().get() as number;
    const { calls, damaged } = findDamage(log, (done) => done < total && bar.update(done, total));
    for (const problem of damaged) bar.say(problem);
    bar.say(`Checked ${plural(calls, 'call')}: ${damaged.length || 'none'} damaged.`);
    if (damaged.length || faults.length) process.exitCode = 1;
  });
}
