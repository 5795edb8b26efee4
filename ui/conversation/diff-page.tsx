import { useMemo } from 'preact/hooks';
import type { Outline } from '../../server/api/conversation-views';
import { type Row, rowsOf } from '../../server/record/diff-rows';
import type { Item } from '../../server/record/outline';
import type { Page } from '../../server/store/list-calls';
import { Fold } from '../components/fold';
import { LongText } from '../components/long-text';
import { Empty, Pending } from '../components/states';
import { WordDiff } from '../components/word-diff';
import { useJson } from '../lib/api';
import { clock, plural } from '../lib/format';
import { callLink, here, navigate, useParam } from '../lib/router';

function RowView({ row }: { row: Row }) {
  if ('same' in row) {
    return (
      <Fold class="dim" title={`${plural(row.same.length, 'item')} unchanged`}>
        {() =>
          row.same.map(({ at, text }, index) => (
            <p key={index} class="subject aside">
              <code>{at}</code> {text.slice(0, 300)}
            </p>
          ))
        }
      </Fold>
    );
  }
  const { before, after } = row;
  const item = (after ?? before) as Item;
  const [tone, word] = before && after ? ['warn', 'changed'] : after ? ['good', 'added'] : ['bad', 'removed'];
  return (
    <div>
      <p class="label">
        <span class={`badge ${tone}`}>{word}</span> {item.label}{' '}
        {item.at !== item.label && <code class="dim">{item.at}</code>}
      </p>
      {before && after ? (
        <WordDiff before={before.text} after={after.text} foldSame />
      ) : (
        <LongText text={item.text} look="code" lines={8} />
      )}
    </div>
  );
}

function Side({ name, label, outline }: { name: string; label: string; outline?: Outline }) {
  const call = outline?.summary;
  // A pasted address of a call serves as well as its id.
  const choose = (text: string) => navigate(here({ [name]: text.trim().split('?')[0]?.split('/').at(-1) }));
  return (
    <label class="row grow">
      {label}
      <input
        list="recent-calls"
        size={18}
        placeholder="A call's id"
        value={useParam(name) || call?.id || ''}
        onChange={(event) => choose(event.currentTarget.value)}
      />
      {call && (
        <a class="subject" href={callLink(call.id)}>
          {call.model}, {clock(call.started_at)}
        </a>
      )}
    </label>
  );
}

export function DiffPage() {
  const [a, b] = [useParam('a'), useParam('b')];
  const route = (id?: string | null) => (id ? `/api/records/${encodeURIComponent(id)}/outline` : undefined);
  const after = useJson<Outline>(route(b));
  const earlier = a || (after.data?.summary.previous_id ?? after.data?.summary.replay?.of);
  const before = useJson<Outline>(route(earlier));
  const { data: recent } = useJson<Page>('/api/records?limit=200&q=is:chat');
  const rows = useMemo(
    () => before.data && after.data && rowsOf(before.data.items, after.data.items),
    [before.data, after.data],
  );
  return (
    <>
      <div class="toolbar">
        <Side name="a" label="From" outline={before.data} />
        <Side name="b" label="To" outline={after.data} />
        <datalist id="recent-calls">
          {recent?.records.map((call) => (
            <option
              key={call.id}
              value={call.id}
            >{`${clock(call.started_at)} ${call.model} ${call.preview.input.slice(0, 60)}`}</option>
          ))}
        </datalist>
      </div>
      {rows ? (
        <div class="scroll padded">
          <div class="stack">
            {rows.length === 1 && <p>The two requests say the same.</p>}
            {rows.map((row, index) => (
              <RowView key={index} row={row} />
            ))}
          </div>
        </div>
      ) : !b || (after.data && !earlier) ? (
        <Empty>{b ? 'No call came before this one. Choose any other under From.' : 'Choose two calls above.'}</Empty>
      ) : (
        <Pending error={after.error ?? before.error} />
      )}
    </>
  );
}
