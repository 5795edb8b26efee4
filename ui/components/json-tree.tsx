import { useMemo, useState } from 'preact/hooks';
import { plural } from '../lib/format';
import { Fold } from './fold';
import { LongText } from './long-text';
import { Empty } from './states';

const PAGE = 100;
const MOST_MATCHES = 200;
const OPEN_DEPTH = 4;

const isBranch = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && Object.keys(value).length > 0;

function Leaf({ name, value }: { name: string; value: unknown }) {
  const long = typeof value === 'string' && value.length > 300;
  return (
    <div class="leaf">
      {name && <span class="key">{name}: </span>}
      {long ? <LongText text={value} lines={3} look="code" /> : JSON.stringify(value)}
    </div>
  );
}

function Children({ value, depth }: { value: object; depth: number }) {
  const [shown, setShown] = useState(PAGE);
  const entries = Object.entries(value);
  return (
    <>
      {entries.slice(0, shown).map(([name, child]) =>
        isBranch(child) ? (
          <Fold
            key={name}
            open={depth < OPEN_DEPTH && entries.length <= 24}
            title={
              <>
                <span class="key">{name}</span>{' '}
                <span class="dim">{Array.isArray(child) ? `[${child.length}]` : `{${Object.keys(child).length}}`}</span>
              </>
            }
          >
            {() => (
              <div class="branch">
                <Children value={child} depth={depth + 1} />
              </div>
            )}
          </Fold>
        ) : (
          <Leaf key={name} name={name} value={child} />
        ),
      )}
      {entries.length > shown && (
        <button type="button" class="link" onClick={() => setShown(shown + 5 * PAGE)}>
          Show more ({plural(entries.length - shown, 'item')})
        </button>
      )}
    </>
  );
}

/** The leaves whose path or value holds the text, without recursion: wire data can nest to any depth. */
function search(root: unknown, wanted: string): [string, string][] {
  const found: [string, string][] = [];
  const stack: [string, unknown][] = [['', root]];
  for (let next = stack.pop(); next && found.length < MOST_MATCHES; next = stack.pop()) {
    const [path, value] = next;
    if (isBranch(value)) {
      for (const [key, child] of Object.entries(value).reverse())
        stack.push([Array.isArray(value) ? `${path}[${key}]` : path ? `${path}.${key}` : key, child]);
      continue;
    }
    const text = typeof value === 'string' ? value : JSON.stringify(value);
    if (`${path}\n${text}`.toLowerCase().includes(wanted)) found.push([path, text]);
  }
  return found;
}

function Excerpt({ text, wanted }: { text: string; wanted: string }) {
  const at = text.toLowerCase().indexOf(wanted);
  if (at < 0) return <>{text.slice(0, 200)}</>;
  const end = at + wanted.length;
  return (
    <>
      {at > 80 && '…'}
      {text.slice(Math.max(0, at - 80), at)}
      <mark>{text.slice(at, end)}</mark>
      {text.slice(end, end + 120)}
      {text.length > end + 120 && '…'}
    </>
  );
}

export function JsonTree({ value, find = '' }: { value: unknown; find?: string }) {
  const wanted = find.toLowerCase();
  const matches = useMemo(() => (wanted ? search(value, wanted) : undefined), [value, wanted]);
  if (matches && !matches.length) return <Empty>Nothing here holds “{find}”.</Empty>;
  return (
    <div class="json">
      {matches?.map(([path, text]) => (
        <div class="leaf" key={path}>
          <span class="key">{path}: </span>
          <Excerpt text={text} wanted={wanted} />
        </div>
      )) ?? (isBranch(value) ? <Children value={value} depth={0} /> : <Leaf name="" value={value} />)}
    </div>
  );
}
