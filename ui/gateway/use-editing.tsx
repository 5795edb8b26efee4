import { useState } from 'preact/hooks';
import type { ConfigView, Kind } from '../../server/api/config-changes';
import { asObject, asString, lookUp } from '../../server/support/json';
import { Failure } from '../components/states';
import { api, messageOf, useJson } from '../lib/api';
import { here, navigate, useLocation } from '../lib/router';
import { FORMS } from './entry-fields';
import { EntryForm, findEntry, type Subject, titleOf } from './entry-form';

const formLink = (subject?: Subject) => here({ edit: subject?.kind, name: subject?.name, channel: subject?.channel });

export type Editing = ReturnType<typeof useEditing>;

/** The config file's entries, the buttons that change them, and the form that the address names. */
export function useEditing(logVersion: number) {
  const [saves, setSaves] = useState(0);
  const [failure, setFailure] = useState('');
  const { data, error } = useJson<ConfigView>('/api/config', `${logVersion} ${saves}`);
  const { searchParams } = useLocation();
  const [kind = '', name, channel] = ['edit', 'name', 'channel'].map((key) => searchParams.get(key) ?? undefined);
  const fieldsOf = (subject: Subject) => asObject(data && findEntry(data, subject)?.value);
  const isOff = (subject: Subject) => fieldsOf(subject).enabled === false;
  const reload = () => setSaves((last) => last + 1);

  function toggle(view: ConfigView, subject: Subject): void {
    const { index } = findEntry(view, subject) ?? {};
    const value = { enabled: isOff(subject) ? null : false };
    api('/api/config', 'PATCH', {
      version: view.version,
      kind: subject.kind,
      name: subject.name,
      index,
      action: 'change',
      value,
      // One click undoes it, and it sends no key anywhere new.
      confirmed: true,
    })
      .then(() => '', messageOf)
      .then(setFailure)
      .then(reload);
  }

  return {
    saves,
    /** A channel is off with its provider, too. */
    isOff: (subject: Subject) =>
      isOff(subject) || isOff({ kind: 'provider', name: asString(fieldsOf(subject).provider) }),
    upstreams: data?.upstreams ?? {},
    entries: (wanted: Kind) => data?.entries.filter((entry) => entry.kind === wanted) ?? [],
    add: (added: Kind) =>
      data && (
        <a class="button" href={formLink({ kind: added })}>
          Add {added}
        </a>
      ),
    buttons: (subject: Subject) =>
      data && (
        <span class="row entry-buttons">
          <button
            type="button"
            aria-label={`Switch ${isOff(subject) ? 'on' : 'off'} ${titleOf(subject)}`}
            onClick={() => toggle(data, subject)}
          >
            Switch {isOff(subject) ? 'on' : 'off'}
          </button>
          <a class="button" aria-label={`Edit ${titleOf(subject)}`} href={formLink(subject)}>
            Edit
          </a>
        </span>
      ),
    problem: (error || failure) && (
      <div class="entry-problem">
        <Failure message={error || failure} />
      </div>
    ),
    form: lookUp(FORMS, kind) && (
      <FreshForm
        key={searchParams.toString()}
        subject={{ kind: kind as Kind, name, channel }}
        onClose={() => {
          navigate(formLink(), true);
          setFailure('');
          reload();
        }}
      />
    ),
  };
}

/** It loads the file once, for itself: it starts from the newest, and stays open whatever then befalls the file. */
function FreshForm(props: { subject: Subject; onClose: () => void }) {
  const { data } = useJson<ConfigView>('/api/config');
  return data ? <EntryForm {...props} view={data} /> : null;
}
