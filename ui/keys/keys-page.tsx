import { useState } from 'preact/hooks';
import type { KeyReport } from '../../server/limits/keys';
import { CopyButton } from '../components/copy-button';
import { DangerButton, Dialog } from '../components/dialog';
import { Fold } from '../components/fold';
import { Select } from '../components/select';
import { Empty, Failure, Pending } from '../components/states';
import { api, messageOf, useJson } from '../lib/api';
import { percent, plural, usd } from '../lib/format';
import { useLogVersion } from '../lib/live';
import { link } from '../lib/router';
import { BoundFields, boundsIn, ChangeKey, levelName } from './bounds';

const TONES = { active: 'good', warning: 'warn', exhausted: 'bad', revoked: '' };

function NewKey({ keys, onMade }: { keys: KeyReport[]; onMade: () => void }) {
  const [parent, setParent] = useState('');
  const [result, setResult] = useState<{ key?: string; error?: string }>({});
  const parents = Object.fromEntries(
    keys.filter(({ state }) => state !== 'revoked').map(({ id, name }) => [id, `Child of ${name}`]),
  );

  async function create(form: HTMLFormElement) {
    const fields = new FormData(form);
    try {
      setResult(
        await api('/api/keys', 'POST', {
          name: fields.get('name'),
          ...boundsIn(form),
          parent: parent in parents ? parent : undefined,
        }),
      );
      form.reset();
      setParent('');
      onMade();
    } catch (error) {
      setResult({ error: messageOf(error) });
    }
  }

  return (
    <section class="card stack">
      <h2>New key</h2>
      <form
        class="row wrap"
        onSubmit={(event) => {
          event.preventDefault();
          create(event.currentTarget);
        }}
      >
        <input name="name" aria-label="Name" placeholder="Name" required maxLength={80} />
        <BoundFields />
        <Select label="Parent" value={parent} options={{ '': 'No parent', ...parents }} onChange={setParent} />
        <button type="submit" class="primary">
          Create
        </button>
      </form>
      {result.error && <Failure message={result.error} />}
      {result.key && (
        <Dialog title="Copy the key now" onClose={() => setResult({})}>
          <p>
            It is stored only as a hash, and cannot be shown again. Use it as the API key on the gateway, or in{' '}
            <code>x-tapline-key</code> on a provider route.
          </p>
          <div class="row">
            <pre class="code grow">{result.key}</pre>
            <CopyButton text={result.key} />
          </div>
        </Dialog>
      )}
    </section>
  );
}

function KeyRow({ report: key, depth, onChanged }: { report: KeyReport; depth: number; onChanged: () => void }) {
  return (
    <tr>
      <td style={{ paddingLeft: `${depth * 18}px` }}>
        {depth > 0 && '↳ '}
        <a href={link('/ui/', { q: `key:${key.id}` })}>{key.name}</a> <code class="dim">{key.id}</code>
      </td>
      <td class="left">
        {key.months.length > 0 && (
          <Fold title={plural(key.months.length, 'month')}>
            {() =>
              key.months.map(({ month, usd: spent, calls, unpriced }) => (
                <p key={month}>
                  {month}: <b>{usd(spent)}</b>, {plural(calls, 'call')}
                  {unpriced > 0 && `, ${unpriced} with no price`}
                </p>
              ))
            }
          </Fold>
        )}
      </td>
      <td>{usd(key.spent_usd)}</td>
      <td>{key.quota_usd === null ? <span class="dim">none</span> : usd(key.quota_usd)}</td>
      <td>
        {key.data_level === null ? (
          <span class="dim">{key.parent_id ? "its parent's" : 'any'}</span>
        ) : (
          levelName(key.data_level)
        )}
      </td>
      <td>
        <span class={`badge ${TONES[key.state]}`}>
          {key.state === 'warning' ? `${percent(key.spent_usd / (key.quota_usd ?? 1))} used` : key.state}
        </span>
      </td>
      <td>
        {key.state !== 'revoked' && <ChangeKey report={key} onChanged={onChanged} />}{' '}
        {key.state !== 'revoked' && (
          <DangerButton
            label="Revoke"
            question={`Revoke ${key.name}?`}
            detail="It and all of its child keys stop working at once. This cannot be undone."
            action={() => api(`/api/keys/${key.id}`, 'DELETE').then(onChanged)}
          />
        )}
      </td>
    </tr>
  );
}

export function KeysPage() {
  const [edits, setEdits] = useState(0);
  const { data, error } = useJson<{ keys: KeyReport[] }>('/api/keys', useLogVersion(2000) + edits);
  if (!data) return <Pending error={error} />;
  const refresh = () => setEdits(edits + 1);
  const depthOf = (id: string | null): number =>
    id ? 1 + depthOf(data.keys.find((key) => key.id === id)?.parent_id ?? null) : 0;
  return (
    <div class="scroll padded sunken">
      <div class="stack analytics">
        <NewKey keys={data.keys} onMade={refresh} />
        {!data.keys.length && (
          <Empty>
            A key lets a person or program use the gateway, within a monthly quota. Create the first one above.
          </Empty>
        )}
        {data.keys.length > 0 && (
          <section class="card stack">
            <table class="data">
              <thead>
                <tr>
                  <th>Key</th>
                  <th class="left">Spend by month</th>
                  <th>This month</th>
                  <th>Quota</th>
                  <th>Data level</th>
                  <th>State</th>
                  <th>Action</th>
                </tr>
              </thead>
              <tbody>
                {data.keys.map((key) => (
                  <KeyRow key={key.id} report={key} depth={depthOf(key.parent_id)} onChanged={refresh} />
                ))}
              </tbody>
            </table>
            <p class="aside">A key's spend includes its children's. Months are in UTC.</p>
          </section>
        )}
      </div>
    </div>
  );
}
