import { dataFolder } from '../config/load.js';
import { AccessFile } from '../limits/access-file.js';
import { type KeyReport, Keys } from '../limits/keys.js';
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

export const createKey = (name: string, options: { data?: string; quota?: number; parent?: string }): void =>
  withKeys(options, (keys) => {
    const { id, key } = keys.create(name, options.quota, options.parent);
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
  const keys = all.map(({ id, name, parent_id, state, spent_usd, quota_usd }) => [
    id,
    name,
    nameOf(parent_id),
    state,
    formatUsd(spent_usd),
    formatUsd(quota_usd),
    formatShare(quota_usd ? spent_usd / quota_usd : null),
  ]);
  const months = all.flatMap(({ name, months }) =>
    months.map(({ month, calls, unpriced, usd }) => [name, month, `${calls}`, `${unpriced}`, formatUsd(usd)]),
  );
  const spending = months.length ? `\n\n${table(['Key', 'Month', 'Calls', 'No price', 'Spend'], months, 2)}` : '';
  return table(['Id', 'Name', 'Parent', 'State', 'This month', 'Quota', 'Used'], keys, 4) + spending;
}
