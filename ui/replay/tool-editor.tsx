import type { Tool } from '../../server/formats/model';
import { Fold } from '../components/fold';
import { addedIn, nextPlace } from './draft';
import { Captioned, EditedMark, Field, focusSoon, Piece, useEditor } from './draft-fields';
import { pretty } from './prompt-texts';

const BLANK: Tool = { name: '', schema: { type: 'object', properties: {} } };

function ToolFields({ place, tool, name }: { place: string; tool: Tool; name: string }) {
  if (tool.native)
    return (
      <Field place={`${place}.definition`} label={`Definition of ${name}`} original={pretty(tool.native)} kind="code" />
    );
  return (
    <>
      <Captioned caption="Name">
        <Field place={`${place}.name`} label={`Name of ${name}`} original={tool.name} kind="line" />
      </Captioned>
      <Captioned caption="Description">
        <Field place={`${place}.description`} label={`Description of ${name}`} original={tool.description} />
      </Captioned>
      <Captioned caption="Schema of its arguments">
        <Field place={`${place}.schema`} label={`Schema of ${name}`} original={pretty(tool.schema)} kind="code" />
      </Captioned>
    </>
  );
}

export function ToolEditor({ tools }: { tools: Tool[] }) {
  const { draft, change } = useEditor();
  function add() {
    const place = nextPlace(draft, 'new-tool');
    change({ [place]: 'added' });
    focusSoon(`${place}.name`);
  }
  return (
    <>
      {tools.map((tool, index) => {
        const place = `tool.${index}`;
        const title = (
          <>
            <code>{tool.name}</code> <EditedMark places={[place]} />{' '}
            <span class="dim gist">{tool.description?.slice(0, 150)}</span>
          </>
        );
        return (
          <Fold key={place} class="turn-editor" title={title}>
            {() => (
              <Piece place={place} name={tool.name} title={tool.native ? 'Definition' : 'Function'}>
                <ToolFields place={place} tool={tool} name={tool.name} />
              </Piece>
            )}
          </Fold>
        );
      })}
      {addedIn(draft, 'new-tool').map((place) => {
        const name = `new tool ${place.split('.')[1]}`;
        return (
          <Piece key={place} place={place} name={name} title="New tool" added>
            <ToolFields place={place} tool={BLANK} name={name} />
          </Piece>
        );
      })}
      <button type="button" onClick={add}>
        Add a tool
      </button>
    </>
  );
}
