import { Fragment } from 'preact';
import type { Part, Turn } from '../../server/formats/model';
import { readableText } from '../../server/formats/parts';
import { Fold } from '../components/fold';
import { PartView } from '../transcript/part-view';
import { addedIn, nextPlace } from './draft';
import { EditedMark, Field, focusSoon, LinkButton, Menu, Piece, useEditor } from './draft-fields';
import { editableText } from './prompt-texts';

/** Older turns are folded. */
const OPEN_TURNS = 4;
const ROLES = { user: 'User', assistant: 'Assistant', system: 'System' };
const KINDS: Record<Part['type'], string> = {
  text: 'Text',
  tool_call: 'Tool call',
  tool_result: 'Tool result',
  reasoning: 'Reasoning',
  media: 'Attachment',
  opaque: 'Block',
};
const REMOVED: Partial<Record<Part['type'], string>> = {
  tool_call: 'Removed, and its result with it.',
  tool_result: 'Removed, and its call with it.',
};

function PartEditor({ part, turn, index, alone }: { part: Part; turn: number; index: number; alone: boolean }) {
  const place = `part.${turn}.${index}`;
  const name = `${KINDS[part.type]} in turn ${turn + 1}${alone ? '' : `, part ${index + 1}`}`;
  const text = editableText(part);
  if (text === undefined) return <Piece place={place} name={name} title={<PartView part={part} />} />;
  const title = (
    <>
      {KINDS[part.type]} {'name' in part && <code>{part.name}</code>}
    </>
  );
  return (
    <Piece place={place} name={name} title={title} removedNote={REMOVED[part.type]}>
      <Field place={place} label={name} original={text} kind={part.type === 'text' ? 'prose' : 'code'} />
    </Piece>
  );
}

function AddedMessages({ before }: { before: number }) {
  const { draft } = useEditor();
  const places = addedIn(draft, 'new-message').filter((place) => Number(draft[place]) === before);
  return (
    <>
      {places.map((place) => {
        const name = `New message ${place.split('.')[1]}`;
        const role = <Menu place={`${place}.role`} label={`Role of ${name}`} original="user" options={ROLES} />;
        return (
          <Piece key={place} place={place} name={name} title={role} added>
            <Field place={`${place}.text`} label={name} placeholder="A new message" />
          </Piece>
        );
      })}
    </>
  );
}

export function MessageEditor({ turns }: { turns: Turn[] }) {
  const { draft, change } = useEditor();
  function add(before: number) {
    const place = nextPlace(draft, 'new-message');
    change({ [place]: String(before) });
    focusSoon(`${place}.text`);
  }
  return (
    <>
      {turns.map(({ role, parts }, turn) => (
        <Fragment key={turn}>
          <AddedMessages before={turn} />
          <Fold
            class="turn-editor"
            open={turn >= turns.length - OPEN_TURNS}
            title={
              <>
                <b>
                  {turn + 1}. {ROLES[role]}
                </b>{' '}
                <EditedMark places={[`part.${turn}`]} />{' '}
                <span class="dim gist">{parts.map((part) => readableText(part).slice(0, 150)).join(' ')}</span>
              </>
            }
          >
            {() => (
              <>
                {parts.map((part, index) => (
                  <PartEditor key={index} part={part} turn={turn} index={index} alone={parts.length === 1} />
                ))}
                {turn < turns.length - 1 && (
                  <LinkButton label={`after turn ${turn + 1}`} onClick={() => add(turn + 1)}>
                    Insert a message
                  </LinkButton>
                )}
              </>
            )}
          </Fold>
        </Fragment>
      ))}
      <AddedMessages before={turns.length} />
      <button type="button" onClick={() => add(turns.length)}>
        Add a message
      </button>
    </>
  );
}
