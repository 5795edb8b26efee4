import { hash, randomBytes } from 'node:crypto';
import { and, desc, eq, isNull, sql } from 'drizzle-orm';
import { DATA_LEVELS } from '../config/words.js';
import { lacksPrice, tidyUsd } from '../record/spend.js';
import type { Summary } from '../record/types.js';
import { writing } from '../store/database.js';
import { UserError } from '../support/errors.js';
import { groupBy } from '../support/group-by.js';
import { formatUsd } from '../support/units.js';
import type { AccessFile } from './access-file.js';
import { keySpend, keys } from './schema.js';

export const KEY_PREFIX = 'tapline_';
const WARNING_SHARE = 0.8;

export type Key = typeof keys.$inferSelect;

const BOUNDS = ['quota_usd', 'data_level'] as const;
export type Bounds = Partial<Pick<Key, (typeof BOUNDS)[number]>>;

export interface KeyReport extends Omit<Key, 'hash'> {
  /** This month's, with its children's. */
  spent_usd: number;
  state: 'active' | 'warning' | 'exhausted' | 'revoked';
  /** Newest first. */
  months: Omit<typeof keySpend.$inferSelect, 'key_id'>[];
}

export const monthOf = (ms: number): string => new Date(ms).toISOString().slice(0, 7);

export class Keys {
  constructor(private readonly file: AccessFile) {}

  /** The secret is returned once, and only its hash is kept. */
  create(name: string, bounds: Bounds = {}, parentName?: string): { id: string; key: string } {
    const { db } = this.file;
    if (!/^[^\p{Cc}]{1,80}$/u.test(name) || !name.trim())
      throw new UserError('A key needs a name of one line, up to 80 characters.');
    return writing(db, () => {
      if (this.active().some((key) => key.name === name))
        throw new UserError(`There is already a key named "${name}".`);
      const parent_id = parentName === undefined ? undefined : this.named(parentName).id;
      this.checkBelow(parent_id, bounds);
      const [id, key] = [`key_${randomBytes(5).toString('hex')}`, KEY_PREFIX + randomBytes(24).toString('hex')];
      db.insert(keys)
        .values({ id, name, hash: hash('sha256', key), parent_id, ...bounds, created_at: Date.now() })
        .run();
      return { id, key };
    });
  }

  /** Changes what is given; null lifts a bound. A child that would be left above it comes down too. */
  set(idOrName: string, bounds: Bounds): KeyReport | undefined {
    const { id, parent_id } = this.named(idOrName);
    const { db } = this.file;
    writing(db, () => {
      this.checkBelow(parent_id, bounds);
      for (const field of BOUNDS) {
        const value = bounds[field];
        const above =
          value === null ? [] : this.below(id).filter((child) => (child[field] ?? 0) > (value ?? Number.NaN));
        if (value !== undefined)
          for (const key of [{ id }, ...above])
            db.update(keys)
              .set({ [field]: value })
              .where(eq(keys.id, key.id))
              .run();
      }
    });
    return this.list().find((key) => key.id === id);
  }

  /** The lowest of its own and its ancestors'. */
  levelOf(id: string | undefined): number {
    return Math.min(DATA_LEVELS.abroad, ...this.lineage(id).flatMap((key) => key.data_level ?? []));
  }

  /** Its active children, theirs, and so on. */
  below(id: string): Key[] {
    const byParent = groupBy(this.active(), (key) => key.parent_id);
    const under = (parent: string): Key[] => byParent.get(parent)?.flatMap((key) => [key, ...under(key.id)]) ?? [];
    return under(id);
  }

  private checkBelow(parentId: string | null | undefined, { quota_usd, data_level }: Bounds): void {
    for (const above of this.lineage(parentId)) {
      if ((quota_usd ?? 0) > (above.quota_usd ?? Number.POSITIVE_INFINITY))
        throw new UserError(
          `A child's quota cannot exceed its parent's: "${above.name}" has ${formatUsd(above.quota_usd)} a month.`,
        );
      if ((data_level ?? 0) > (above.data_level ?? DATA_LEVELS.abroad))
        throw new UserError(
          `A child's data level cannot exceed its parent's: "${above.name}" has ${above.data_level}.`,
        );
    }
  }

  /** Revokes a key and all below it, and returns their names. */
  revoke(idOrName: string): string[] {
    const top = this.named(idOrName);
    return writing(this.file.db, () => {
      const doomed = [top, ...this.below(top.id)];
      for (const key of doomed)
        this.file.db.update(keys).set({ revoked_at: Date.now() }).where(eq(keys.id, key.id)).run();
      return doomed.map(({ name }) => name);
    });
  }

  /** Read afresh each time, so that a key revoked by the command stops at once. */
  verify(secret: string): Key | undefined {
    if (!this.file.exists) return undefined;
    return this.file.db
      .select()
      .from(keys)
      .where(and(eq(keys.hash, hash('sha256', secret)), isNull(keys.revoked_at)))
      .get();
  }

  /** The key, its parent, and so on up. */
  lineage(id: string | null | undefined): Key[] {
    const key = id ? this.file.db.select().from(keys).where(eq(keys.id, id)).get() : undefined;
    return key ? [key, ...this.lineage(key.parent_id)] : [];
  }

  spent(id: string, month: string): number {
    return tidyUsd(
      this.file.db
        .select()
        .from(keySpend)
        .where(and(eq(keySpend.key_id, id), eq(keySpend.month, month)))
        .get()?.usd ?? 0,
    );
  }

  /** Returns the keys that this call took to their warning. */
  charge(id: string, call: Summary): Key[] {
    const [month, usd, unpriced] = [call.started_at.slice(0, 7), call.cost?.total_usd ?? 0, Number(lacksPrice(call))];
    return this.lineage(id).filter((key) => {
      const before = this.spent(key.id, month);
      this.file.db
        .insert(keySpend)
        .values({ key_id: key.id, month, usd, calls: 1, unpriced })
        .onConflictDoUpdate({
          target: [keySpend.key_id, keySpend.month],
          set: { usd: sql`usd + ${usd}`, calls: sql`calls + 1`, unpriced: sql`unpriced + ${unpriced}` },
        })
        .run();
      return stateOf(key, before) === 'active' && stateOf(key, before + usd) !== 'active';
    });
  }

  /** Each key, followed by its children. */
  list(): KeyReport[] {
    if (!this.file.exists) return [];
    const { db } = this.file;
    const all = db.select().from(keys).orderBy(keys.created_at).all();
    const below = (parent: string | null): Key[] =>
      all.filter((key) => key.parent_id === parent).flatMap((key) => [key, ...below(key.id)]);
    return below(null).map((key) => {
      const { hash: _, ...shown } = key;
      const months = db.select().from(keySpend).where(eq(keySpend.key_id, key.id)).orderBy(desc(keySpend.month)).all();
      const spent_usd = this.spent(key.id, monthOf(Date.now()));
      return {
        ...shown,
        spent_usd,
        state: stateOf(key, spent_usd),
        months: months.map(({ month, usd, calls, unpriced }) => ({ month, usd: tidyUsd(usd), calls, unpriced })),
      };
    });
  }

  private active(): Key[] {
    return this.file.exists ? this.file.db.select().from(keys).where(isNull(keys.revoked_at)).all() : [];
  }

  private named(idOrName: string): Key {
    const active = this.active();
    const key = active.find(({ id }) => id === idOrName) ?? active.find(({ name }) => name === idOrName);
    if (!key)
      throw new UserError(
        `There is no active key "${idOrName.startsWith(KEY_PREFIX) ? 'with that id. Give its id or name, not the secret' : idOrName}". See tapline keys list.`,
        'not_found',
        404,
      );
    return key;
  }
}

function stateOf({ revoked_at, quota_usd }: Key, spent: number): KeyReport['state'] {
  if (revoked_at) return 'revoked';
  if (quota_usd === null) return 'active';
  return tidyUsd(spent) >= quota_usd
    ? 'exhausted'
    : tidyUsd(spent) >= tidyUsd(quota_usd * WARNING_SHARE)
      ? 'warning'
      : 'active';
}
