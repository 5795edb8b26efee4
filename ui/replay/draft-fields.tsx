/** The controls of the editor. Each shows the call's own text until something else is typed. */
import { type ComponentChildren, createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { Select } from '../components/select';
import { cleared, type Drafting, placesUnder } from './draft';
import type { Problems } from './read-draft';

export const EditorContext = createContext<Drafting & { problems: Problems }>({
  draft: {},
  change: () => {},
  problems: {},
});

export const useEditor = () => useContext(EditorContext);

interface FieldProps {
  place: string;
  label: string;
  original?: string;
  placeholder?: string;
  /** A `line` is one line; `prose` and `code` grow with their text. */
  kind?: 'line' | 'prose' | 'code';
}

export function Field({ place, label, original = '', placeholder, kind = 'prose' }: FieldProps) {
  const { draft, change, problems } = useEditor();
  const value = draft[place] ?? original;
  const problem = problems[place];
  const shared = {
    id: `field-${place}`,
    value,
    placeholder,
    class: `${kind} ${place in draft ? 'edited' : ''}`,
    spellcheck: false,
    'aria-label': label,
    'aria-invalid': Boolean(problem),
    'aria-describedby': problem && `problem-${place}`,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) =>
      change({ [place]: currentTarget.value === original ? undefined : currentTarget.value }),
  };
  // For browsers that cannot size a field to its text.
  const rows = Math.min(24, value.split('\n', 24).length + Math.ceil(value.length / 100));
  return (
    <>
      {kind === 'line' ? <input type="text" {...shared} /> : <textarea rows={rows} {...shared} />}
      {problem && (
        <span id={`problem-${place}`} class="problem">
          {problem}
        </span>
      )}
    </>
  );
}

/** For a field that is about to be drawn. */
export const focusSoon = (place: string) => setTimeout(() => document.getElementById(`field-${place}`)?.focus());

export function Menu({ place, label, original = '', options }: FieldProps & { options: Record<string, string> }) {
  const { draft, change } = useEditor();
  const choose = (value: string) => change({ [place]: value === original ? undefined : value });
  return <Select label={label} value={draft[place] ?? original} options={options} onChange={choose} />;
}

export const Captioned = ({
  caption,
  wide,
  children,
}: {
  caption: string;
  wide?: boolean;
  children: ComponentChildren;
}) => (
  <div class={`captioned ${wide ? 'wide' : ''}`}>
    <span class="dim" aria-hidden="true">
      {caption}
    </span>
    {children}
  </div>
);

export const LinkButton = ({ label, onClick, children }: { label?: string; onClick: () => void; children: string }) => (
  <button type="button" class="link" aria-label={label && `${children} ${label}`} onClick={onClick}>
    {children}
  </button>
);

/** Marks a section whose edits may be folded away. */
export function EditedMark({ places }: { places: string[] }) {
  const { draft, problems } = useEditor();
  const holds = (all: Record<string, string>) => places.some((place) => placesUnder(all, place).length);
  if (holds(problems)) return <span class="badge bad">not valid</span>;
  return holds(draft) ? <span class="badge warn">edited</span> : null;
}

interface PieceProps {
  place: string;
  /** What its buttons act on, for those who cannot see it. */
  name: string;
  title: ComponentChildren;
  /** It was added, so removing it leaves nothing to restore. */
  added?: boolean;
  removedNote?: string;
  children?: ComponentChildren;
}

/** A part of a message, or a tool. */
export function Piece({ place, name, title, added, removedNote = 'Removed.', children }: PieceProps) {
  const { draft, change } = useEditor();
  const mark = `${place}.removed`;
  const touched = placesUnder(draft, place);
  const undo = () => change(cleared(touched));
  return (
    <div class="piece">
      <div class="row">
        <div class="grow dim">{title}</div>
        {!added && !draft[mark] && touched.length > 0 && (
          <LinkButton label={name} onClick={undo}>
            Reset
          </LinkButton>
        )}
        <LinkButton label={name} onClick={added ? undo : () => change({ [mark]: draft[mark] ? undefined : 'yes' })}>
          {draft[mark] ? 'Restore' : 'Remove'}
        </LinkButton>
      </div>
      {draft[mark] ? <p class="notice warn">{removedNote}</p> : children}
    </div>
  );
}
