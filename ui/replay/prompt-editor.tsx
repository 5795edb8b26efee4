import { useState } from 'preact/hooks';
import type { Prompt } from '../../server/formats/model';
import type { ReplayRequest } from '../../server/replay/request';
import { Select } from '../components/select';

export type Edits = ReplayRequest['edits'];

export function PromptEditor({
  prompt,
  edits,
  onChange,
}: {
  prompt: Prompt;
  edits: Edits;
  onChange: (edits: Edits) => void;
}) {
  const [chosen, setChosen] = useState('');
  const texts = prompt.turns.flatMap(({ role, parts }, turn) =>
    parts.flatMap((one, part) =>
      one.type === 'text' ? [{ key: `${turn}.${part}`, role, turn, part, text: one.text }] : [],
    ),
  );
  const message = texts.find(({ key }) => key === chosen);
  const isChosen = ({ turn, part }: { turn: number; part: number }) => `${turn}.${part}` === chosen;
  const original = message?.text ?? prompt.system.map((part) => (part.type === 'text' ? part.text : '')).join('\n\n');
  const options = {
    '': 'Leave it as it was',
    system: 'Edit the system prompt',
    ...Object.fromEntries(
      texts
        .toReversed()
        .map(({ key, role, turn, text }) => [key, `Edit turn ${turn + 1}, ${role}: ${text.slice(0, 30)}`]),
    ),
  };

  function save(text: string) {
    const changed = text !== original;
    const others = edits?.messages?.filter((edit) => !isChosen(edit)) ?? [];
    const next = message
      ? { ...edits, messages: changed ? [...others, { turn: message.turn, part: message.part, text }] : others }
      : { ...edits, system: changed ? text : undefined };
    onChange(next.system !== undefined || next.messages?.length ? next : undefined);
  }

  function choose(key: string) {
    setChosen(key);
    if (!key) onChange(undefined);
  }

  const current = (message ? edits?.messages?.find(isChosen)?.text : edits?.system) ?? original;
  return (
    <>
      <h2>Prompt</h2>
      <Select label="What to edit" value={chosen} options={options} onChange={choose} />
      {chosen && (
        <textarea
          key={chosen}
          aria-label="Edited text"
          rows={7}
          value={current}
          onInput={(event) => save(event.currentTarget.value)}
        />
      )}
    </>
  );
}
