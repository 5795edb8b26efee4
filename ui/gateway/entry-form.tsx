import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { ConfigView, Entry, Kind, Outcome } from '../../server/api/config-changes';
import { lookUp } from '../../server/support/json';
import { Dialog } from '../components/dialog';
import { Fold } from '../components/fold';
import { Failure } from '../components/states';
import { api, messageOf } from '../lib/api';
import { choices, type Field, FORMS, patchOf, textOf } from './entry-fields';

/** With no name, it is a new one. */
export interface Subject {
  kind: Kind;
  name?: string;
  channel?: string;
}

export const findEntry = ({ entries }: ConfigView, { kind, name, channel }: Subject): Entry | undefined =>
  entries.find((entry) => entry.kind === kind && entry.name === name && entry.channel === channel);

export const titleOf = ({ name, channel }: Subject) => (channel ? `${channel} of ${name}` : name);

interface InputProps {
  field: Field;
  value: string;
  options?: Record<string, string>;
  onType: (text: string) => void;
}

function Input({ field: { label, hint, type }, value, options, onType }: InputProps) {
  const isLong = type === 'lines' || type === 'headers';
  const common = {
    value,
    'aria-label': label,
    onInput: (event: { currentTarget: { value: string } }) => onType(event.currentTarget.value),
  };
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: each branch is a control
    <label class={isLong ? 'long' : undefined}>
      {label}
      {options ? (
        <select {...common}>
          <option value="">not set</option>
          {Object.entries({ ...(value && { [value]: value }), ...options }).map(([option, name]) => (
            <option key={option} value={option}>
              {name}
            </option>
          ))}
        </select>
      ) : isLong ? (
        <textarea {...common} rows={3} placeholder={hint} spellcheck={false} />
      ) : (
        <input {...common} placeholder={hint} spellcheck={false} autocomplete="off" />
      )}
    </label>
  );
}

interface Props {
  subject: Subject;
  view: ConfigView;
  onClose: () => void;
}

export function EntryForm({ subject, view: opened, onClose }: Props) {
  // A change is made against the file as the form shows it, not as the page last loaded it.
  const [view, setView] = useState(opened);
  const [name, setName] = useState(subject.name ?? '');
  const [typed, setTyped] = useState<Record<string, string>>({});
  const [state, setState] = useState<{ busy?: boolean; error?: string; ask?: string[]; removing?: boolean }>({});
  const { kind } = subject;
  const form = FORMS[kind];
  const entry = findEntry(view, subject);
  const isBuiltIn = kind === 'provider' && view.built_in.includes(name);
  const upstream = kind === 'provider' && lookUp(view.upstreams, name);
  const removal = isBuiltIn || upstream ? 'Reset' : 'Remove';
  const providers = view.entries.flatMap((one) => (one.kind === 'provider' ? one.name : []));
  const lists = {
    built_in: view.built_in,
    providers: [...view.built_in, ...providers, ...Object.keys(view.upstreams)],
  };

  async function send(removing: boolean): Promise<void> {
    setState({ ...state, busy: true });
    try {
      const { saved, ask } = await api<Outcome>('/api/config', 'PATCH', {
        version: view.version,
        kind,
        name,
        index: entry?.index,
        action: removing ? 'remove' : subject.name ? 'change' : 'add',
        value: removing ? undefined : patchOf(kind, entry?.value, typed),
        // The question that the page itself asks before a removal names no effects, so it confirms none.
        confirmed: Boolean(state.ask?.length),
      });
      if (saved) onClose();
      else setState({ ask, removing });
    } catch (failure) {
      // After a conflict, the fields that were not typed in show what the file has now.
      setView(await api<ConfigView>('/api/config').catch(() => view));
      setState({ error: messageOf(failure) });
    }
  }

  const inputs = (fields: Field[]) =>
    fields.map((field) => (
      <Input
        key={field.key}
        field={field}
        value={typed[field.key] ?? textOf(entry?.value, field)}
        options={typeof field.options === 'string' ? choices(lists[field.options].toSorted()) : field.options}
        onType={(text) => {
          setTyped((last) => ({ ...last, [field.key]: text }));
          setState({});
        }}
      />
    ));
  const rare = form.fields.filter((field) => field.rare);
  const asking = state.removing || state.ask;
  const element = useRef<HTMLFormElement>(null);
  useLayoutEffect(() => {
    // Typing withdraws a question, and must keep its field.
    if (!asking && element.current?.contains(document.activeElement)) return;
    element.current?.querySelector<HTMLElement>(asking ? '.entry-end button' : 'input, textarea')?.focus();
  }, [asking]);

  return (
    <Dialog title={subject.name ? `Edit ${kind} ${titleOf(subject)}` : `New ${kind}`} class="entry" onClose={onClose}>
      <form
        ref={element}
        class="stack"
        onSubmit={(event) => {
          event.preventDefault();
          // Enter held down must not answer a question.
          if (!asking) send(false);
        }}
      >
        {upstream && (
          <p class="notice">
            Calls go to <code>{upstream}</code> while Tapline runs with <code>--upstream</code>, whatever URL is saved.
          </p>
        )}
        {view.fixed_addresses && form.fields.some(({ key }) => key === 'url') && (
          <p class="notice">{view.fixed_addresses}</p>
        )}
        <div class="entry-fields">
          {!subject.name && (
            <Input
              field={{ key: 'name', label: form.name, hint: form.hint }}
              value={name}
              onType={(text) => {
                setName(text);
                setState({});
              }}
            />
          )}
          {inputs(form.fields.filter((field) => !field.rare))}
        </div>
        {rare.length > 0 && (
          <Fold
            title={kind === 'price' ? 'Other rates' : 'Headers and price'}
            open={rare.some((field) => textOf(entry?.value, field))}
          >
            {() => <div class="entry-fields">{inputs(rare)}</div>}
          </Fold>
        )}
        {isBuiltIn && <p class="dim">It is built in: what is left empty keeps its usual value.</p>}
        {kind === 'price' && <p class="dim">It holds for new calls. Stored ones keep their cost until a reindex.</p>}
        <div class="stack entry-end">
          {state.error && <Failure message={state.error} />}
          {asking && (
            <div class="notice warn stack" role="alert">
              {state.removing && (
                <p>
                  {removal} {titleOf(subject)}? Its entry is taken out of the config file.
                </p>
              )}
              {state.ask?.map((line) => (
                <p key={line}>{line}</p>
              ))}
            </div>
          )}
          {asking ? (
            <div key="asking" class="row">
              <span class="spacer" />
              <button type="button" onClick={() => setState({})}>
                Go back
              </button>
              <button
                type="button"
                class={state.removing ? 'danger' : 'primary'}
                disabled={state.busy}
                // It lies where Save was, so the second half of a double click is no answer.
                onClick={({ detail }) => detail < 2 && send(Boolean(state.removing))}
              >
                Yes, {state.removing ? removal.toLowerCase() : 'save'}
                {state.removing && state.ask && ' anyway'}
              </button>
            </div>
          ) : (
            <div key="editing" class="row">
              {entry && (
                <button type="button" onClick={() => setState({ removing: true })}>
                  {removal}
                </button>
              )}
              <span class="spacer" />
              <button type="submit" class="primary" disabled={state.busy}>
                Save
              </button>
            </div>
          )}
        </div>
      </form>
    </Dialog>
  );
}
