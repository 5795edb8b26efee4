import { useState } from 'preact/hooks';
import { DATA_LEVELS } from '../../server/config/words';
import type { KeyReport } from '../../server/limits/keys';
import { Dialog } from '../components/dialog';
import { Failure } from '../components/states';
import { api, messageOf } from '../lib/api';

export const levelName = (level: number): string =>
  `${level}, ${Object.entries(DATA_LEVELS).find(([, one]) => one === level)?.[0]}`;

export function boundsIn(form: HTMLFormElement) {
  const fields = new FormData(form);
  return { quota_usd: fields.get('quota') || null, data_level: fields.get('level') || null };
}

export const BoundFields = ({ report }: { report?: KeyReport }) => (
  <>
    <input
      name="quota"
      type="number"
      min={0}
      step="any"
      aria-label="Monthly quota in dollars"
      placeholder="Dollars a month"
      defaultValue={`${report?.quota_usd ?? ''}`}
    />
    <select name="level" aria-label="Highest data level">
      <option value="">Any data level</option>
      {Object.values(DATA_LEVELS).map((level) => (
        <option
          key={level}
          value={level}
          ref={(option) => void (option && Object.assign(option, { defaultSelected: level === report?.data_level }))}
        >
          Up to {levelName(level)}
        </option>
      ))}
    </select>
  </>
);

export function ChangeKey({ report, onChanged }: { report: KeyReport; onChanged: () => void }) {
  const [state, setState] = useState<{ error?: string }>();
  async function save(form: HTMLFormElement) {
    try {
      await api(`/api/keys/${report.id}`, 'PATCH', boundsIn(form));
      setState(undefined);
      onChanged();
    } catch (error) {
      setState({ error: messageOf(error) });
    }
  }
  return (
    <>
      <button type="button" onClick={() => setState({})}>
        Change
      </button>
      {state && (
        <Dialog title={`Change ${report.name}`} onClose={() => setState(undefined)}>
          <form
            class="row wrap"
            onSubmit={(event) => {
              event.preventDefault();
              save(event.currentTarget);
            }}
          >
            <BoundFields report={report} />
            <button type="submit" class="primary">
              Save
            </button>
          </form>
          <p class="dim">An empty quota is none. A child that would be left above these comes down with them.</p>
          {state.error && <Failure message={state.error} />}
        </Dialog>
      )}
    </>
  );
}
