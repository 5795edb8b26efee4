import { useMemo, useState } from 'preact/hooks';
import type { CallRecord, Message, Summary } from '../../server/record/types';
import { CopyButton } from '../components/copy-button';
import { Fold } from '../components/fold';
import { JsonTree } from '../components/json-tree';
import { LongText } from '../components/long-text';
import { Empty, Pending } from '../components/states';
import { useJson } from '../lib/api';
import { link } from '../lib/router';

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function Body({ message }: { message: Message }) {
  const [find, setFind] = useState('');
  const { body, body_encoding } = message;
  const json = useMemo(() => (body_encoding === 'utf8' ? parsed(body) : undefined), [body]);
  if (!body) return <Empty>There is no body.</Empty>;
  return (
    <>
      <div class="row">
        <input
          type="search"
          class="grow"
          aria-label="Find in the body"
          placeholder="Find in the body"
          onInput={(event) => setFind(event.currentTarget.value)}
        />
        <CopyButton text={body} label="Copy body" />
      </div>
      {message.truncated && <p class="notice warn">Only the start of this body was recorded.</p>}
      {body_encoding === 'base64' && <p class="dim">These bytes are not text, and are shown as base64.</p>}
      {json !== undefined || find ? (
        <JsonTree value={json ?? body.split('\n')} find={find} />
      ) : (
        <LongText text={body} look="code" lines={200} />
      )}
    </>
  );
}

export function RawTab({ call, side }: { call: Summary; side: 'request' | 'response' }) {
  const { data: record, error } = useJson<CallRecord>(link(`/api/records/${call.id}`), call.outcome);
  if (!record) return <Pending error={error} />;
  const headers = Object.entries(record[side].headers);
  return (
    <div class="stack">
      <code class="first-line">
        {side === 'request' ? `${call.method} ${call.path}` : (call.status ?? 'No response came.')}
      </code>
      <Fold
        title={
          <>
            <b>Headers</b> <span class="dim">{headers.length}</span>
          </>
        }
        open={headers.length <= 12}
      >
        {() => (
          <div class="json">
            {headers.map(([name, value]) => (
              <div class="leaf" key={name}>
                <span class="key">{name}: </span>
                {[value].flat().join(', ')}
              </div>
            ))}
          </div>
        )}
      </Fold>
      <Body message={record[side]} />
    </div>
  );
}
