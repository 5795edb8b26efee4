import { dataLevel } from '../config/data-level.js';
import { check, dataFolder } from '../config/load.js';
import { AccessFile } from '../limits/access-file.js';
import { type Bounds, type KeyReport, Keys } from '../limits/keys.js';
import { UserError } from '../support/errors.js';
import { formatShare, formatUsd } from '../support/units.js';
import { table } from './table.js';
import { printable, say } from './terminal.js';

function withKeys(options: { data?: string }, work: (keys: Keys) => void): void {
  const file = new AccessFile(dataFolder(options.data));
  try {
    work(new Keys(file));
  } finally {
    file.close();
  }
}

interface Options {
  data?: string;
  quota?: number | 'none';
  dataLevel?: string;
  parent?: string;
}

function boundsOf({ quota, dataLevel: level }: Options): Bounds {
  const data_level =
    level === undefined ? undefined : level === 'none' ? null : check(dataLevel, level, '--data-level');
  return { quota_usd: quota === 'none' ? null : quota, data_level };
}

function describe({ name, quota_usd, data_level }: KeyReport): string {
  const quota = quota_usd === null ? 'no quota' : `${formatUsd(quota_usd)} a month`;
  return `${printable(name)} has ${quota}${data_level ? `, up to data level ${data_level}` : ''}.`;
}

export const setKey = (idOrName: string, options: Options): void =>
  withKeys(options, (keys) => {
    if (options.quota === undefined && !options.dataLevel)
      throw new UserError('Say what to change: --quota, or --data-level.');
    const before = keys.list().map(describe);
    const named = keys.set(idOrName, boundsOf(options));
    for (const key of keys.list()) if (key.id === named?.id || !before.includes(describe(key))) say(describe(key));
  });

export const createKey = (name: string, options: Options): void =>
  withKeys(options, (keys) => {
    const { id, key } = keys.create(name, boundsOf(options), options.parent);
    console.log(key);
    say(`Created ${id}. Copy the key now: it is stored only as a hash, and cannot be shown again.`);
  });

export const revokeKey = (idOrName: string, options: { data?: string }): void =>
  withKeys(options, (keys) => say(`Revoked ${printable(keys.revoke(idOrName).join(', '))}.`));

export const listKeys = (options: { data?: string; json?: boolean }): void =>
  withKeys(options, (keys) => {
    const all = keys.list();
    console.log(
      options.json
        ? JSON.stringify(all, null, 2)
        : all.length
          ? report(all)
          : 'There are no keys. Make one with tapline keys create <name>.',
    );
  });

function report(all: KeyReport[]): string {
  const nameOf = (id: string | null) => all.find((key) => key.id === id)?.name ?? '';
  const levelOf = (key?: KeyReport): number | undefined =>
    key && (key.data_level ?? levelOf(all.find(({ id }) => id === key.parent_id)));
  const keys = all.map(({ id, name, parent_id, state, spent_usd, quota_usd }, index) => [
    id,
    name,
    nameOf(parent_id),
    state,
    formatUsd(spent_usd),
    formatUsd(quota_usd),
    formatShare(quota_usd ? spent_usd / quota_usd : null),
    `${levelOf(all[index]) ?? ''}`,
  ]);
  const months = all.flatMap(({ name, months }) =>
    months.map(({ month, calls, unpriced, usd }) => [name, month, `${calls}`, `${unpriced}`, formatUsd(usd)]),
  );
  const spending = months.length ? `\n\n${table(['Key', 'Month', 'Calls', 'No price', 'Spend'], months, 2)}` : '';
  return table(['Id', 'Name', 'Parent', 'State', 'This month', 'Quota', 'Used', 'Level'], keys, 4) + spending;
}
