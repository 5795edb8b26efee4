// Loaded into the product with --import. If the file that DEATH_WARRANT names is there, the thread that is about to
// commit a call removes it and ends. `terminate()` from outside would, now and then, abort Node itself.
import { existsSync, rmSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import Sqlite from 'better-sqlite3';

if (!isMainThread) {
  const statements = Object.getPrototypeOf(new Sqlite(':memory:').prepare('select 1'));
  const { run } = statements;
  let wroteCall = false;
  statements.run = function (...values) {
    wroteCall ||= this.source.includes(' into calls ');
    if (this.source === 'COMMIT') {
      if (wroteCall && existsSync(process.env.DEATH_WARRANT)) {
        rmSync(process.env.DEATH_WARRANT);
        process.exit(1);
      }
      wroteCall = false;
    }
    return run.apply(this, values);
  };
}
