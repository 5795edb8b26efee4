import { CAUSES } from '../../server/record/miss-causes';
import type { MissCause } from '../../server/record/types';
import type { Table } from '../../server/store/stats/groups';
import { usd, whole } from '../lib/format';

export const MissTable = ({ table: { rows }, callsOf }: { table: Table; callsOf: (terms: string) => string }) =>
  rows.length ? (
    <section class="card">
      <table class="data groups">
        <thead>
          <tr>
            <th>Cache misses</th>
            <th>Calls</th>
            <th>Lost</th>
          </tr>
        </thead>
        <tbody>
          {rows.map(({ name, query, calls, priced, lost_usd }) => (
            <tr key={name}>
              <td>
                <a href={callsOf(query)}>{CAUSES[name as MissCause][0]}</a>{' '}
                <span class="dim">{CAUSES[name as MissCause][1]}</span>
              </td>
              <td>{whole(calls)}</td>
              <td>
                <b>{usd(priced ? lost_usd : null)}</b>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  ) : null;
