import { useState } from 'preact/hooks';
import type { Marks, Summary } from '../../server/record/types';
import { Failure } from '../components/states';
import { api, messageOf } from '../lib/api';
import { useKeys } from '../lib/keys';
import { sharedFile } from '../lib/shared-file';

const mark = ({ id }: Summary, change: Partial<Marks>) => api(`/api/records/${id}`, 'PATCH', change);

export function Star({ call }: { call: Summary }) {
  const toggle = () => sharedFile || mark(call, { starred: !call.starred });
  useKeys({ s: toggle });
  return (
    <button
      type="button"
      class="quiet star"
      aria-label="Star"
      aria-pressed={call.starred}
      title="Star (s). Retention keeps starred calls"
      onClick={toggle}
    >
      {call.starred ? '★' : '☆'}
    </button>
  );
}

/** Saved when the field is left. */
export function Note({ call }: { call: Summary }) {
  const [draft, setDraft] = useState<string>();
  const [error, setError] = useState('');
  const note = draft ?? call.note ?? '';
  const save = () =>
    draft !== undefined &&
    mark(call, { note: draft }).then(
      () => setError(''),
      (failure) => setError(`The note was not saved. ${messageOf(failure)}`),
    );
  return (
    <>
      <textarea
        class="note"
        aria-label="Note"
        placeholder="Add a note"
        rows={Math.min(6, note.split('\n').length)}
        value={note}
        readOnly={Boolean(sharedFile)}
        onInput={({ currentTarget }) => setDraft(currentTarget.value)}
        onBlur={save}
        onKeyDown={(event) => {
          if (event.key === 'Escape' || (event.key === 'Enter' && !event.shiftKey && !event.isComposing)) {
            event.preventDefault();
            event.currentTarget.blur();
          }
        }}
      />
      {error && <Failure message={error} />}
    </>
  );
}
