import { PriceList } from '../catalog/prices.js';
import { type ConfigSource, loadConfig } from '../config/load.js';
import { findDamage, findFaults, tryRebuild } from '../recorder/check-log.js';
import { unlessBadPage } from '../store/damage.js';
import { LogWriter } from '../store/log-writer.js';
import { plural } from '../support/units.js';
import { ProgressBar } from './progress.js';
import { withLog } from './with-log.js';

export function check(options: ConfigSource & { rebuild?: boolean }): Promise<void> {
  return withLog(options, async (log) => {
    const bar = new ProgressBar();
    const faults = findFaults(log);
    for (const fault of faults) bar.say(fault);
    let isSound = true;
    if (faults.length || options.rebuild) {
      isSound = (await tryRebuild(new LogWriter(log, new PriceList(loadConfig(options))))) && !findFaults(log).length;
      if (isSound) bar.say('The list of calls and the search index were rebuilt.');
    }
    const count = log.db.$client.prepare<[], number>('select count(*) from exchanges').pluck();
    const total = unlessBadPage(() => count.get()) ?? 0;
    const { calls, damaged } = findDamage(log, isSound, (done) => done < total && bar.update(done, total));
    for (const problem of damaged) bar.say(problem);
    bar.say(`Checked ${plural(calls, 'call')}: ${damaged.length || 'none'} damaged.`);
    if (!isSound) bar.say('The file cannot be mended in place. Export the log, and import it into a new data folder.');
    if (damaged.length || !isSound) process.exitCode = 1;
  });
}
