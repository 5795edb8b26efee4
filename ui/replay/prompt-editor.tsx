import type { ComponentChildren } from 'preact';
import type { Prompt } from '../../server/formats/model';
import { Fold } from '../components/fold';
import { cleared } from './draft';
import { EditedMark, Field, LinkButton, useEditor } from './draft-fields';
import { MessageEditor } from './message-editor';
import { ParameterEditor } from './parameter-editor';
import { NUMBERS, numberOf, textOf } from './prompt-texts';
import { ToolEditor } from './tool-editor';

interface SectionProps {
  title: string;
  places: string[];
  /** Shown while it is folded. */
  gist: string;
  open?: boolean;
  children: ComponentChildren;
}

const Section = ({ title, places, gist, open, children }: SectionProps) => (
  <Fold
    class="card"
    open={open}
    title={
      <>
        <b>{title}</b> <EditedMark places={places} /> <span class="dim gist">{gist}</span>
      </>
    }
  >
    {() => <div class="stack">{children}</div>}
  </Fold>
);

export function PromptEditor({ prompt }: { prompt: Prompt }) {
  const { draft, change } = useEditor();
  const system = textOf(prompt.system);
  const numbers = Object.entries(NUMBERS).flatMap(([name, label]) => {
    const value = draft[`parameter.${name}`] ?? numberOf(prompt, name);
    return value ? [`${label} ${value}`] : [];
  });
  const places = Object.keys(draft);
  return (
    <div class="stack editor">
      <div class="row">
        <h2 class="grow">Prompt</h2>
        {places.length > 0 && (
          <LinkButton onClick={() => confirm('Discard every edit to this call?') && change(cleared(places))}>
            Discard all edits
          </LinkButton>
        )}
      </div>
      <Section title="Parameters" places={['parameter', 'fields']} gist={numbers.join(' · ')}>
        <ParameterEditor prompt={prompt} />
      </Section>
      <Section
        title="Tools"
        places={['tool', 'new-tool']}
        gist={prompt.tools.map(({ name }) => name).join(', ') || 'None'}
      >
        <ToolEditor tools={prompt.tools} />
      </Section>
      <Section title="System prompt" places={['system']} gist={(draft.system ?? system).slice(0, 150)} open>
        <Field place="system" label="System prompt" original={system} placeholder="None" />
        {'system' in draft && (
          <LinkButton label="the system prompt" onClick={() => change({ system: undefined })}>
            Reset
          </LinkButton>
        )}
      </Section>
      <Section title="Messages" places={['part', 'new-message']} gist="" open>
        {prompt.state.length > 0 && (
          <p class="notice">
            The provider holds the history before these. It is rebuilt from the log, and sent as it was.
          </p>
        )}
        <MessageEditor turns={prompt.turns} />
      </Section>
    </div>
  );
}
