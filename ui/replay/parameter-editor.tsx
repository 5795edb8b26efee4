import type { Prompt } from '../../server/formats/model';
import { unlessBlank, unlessEmpty } from '../../server/support/json';
import { addedIn } from './draft';
import { Captioned, Field, Menu, useEditor } from './draft-fields';
import { NUMBERS, numberOf, otherFields, pretty } from './prompt-texts';

const NOT_SET = 'Not set';

export function ParameterEditor({ prompt }: { prompt: Prompt }) {
  const { draft } = useEditor();
  const { tools, toolChoice, parallelTools, output, stop } = prompt;
  const nameAt = (place: string, name = '') => (draft[`${place}.name`] ?? name).trim();
  const names = [
    ...tools.map(({ name }, index) => (draft[`tool.${index}.removed`] ? '' : nameAt(`tool.${index}`, name))),
    ...addedIn(draft, 'new-tool').map((place) => nameAt(place)),
  ].filter(Boolean);
  const choice = typeof toolChoice === 'object' ? `tool ${toolChoice.name}` : toolChoice;
  // The chosen tool stays in the menu once it is renamed or removed.
  const forced = [...names.map((name) => `tool ${name}`), draft['parameter.tool_choice'] ?? choice ?? ''].filter(
    (value) => value.startsWith('tool '),
  );
  return (
    <div class="parameter-fields">
      {Object.entries(NUMBERS).map(([name, label]) => (
        <Captioned key={name} caption={label}>
          <Field
            place={`parameter.${name}`}
            label={label}
            original={numberOf(prompt, name)}
            placeholder={NOT_SET}
            kind="line"
          />
        </Captioned>
      ))}
      <Captioned caption="Stop strings">
        <Field
          place="parameter.stop"
          label="Stop strings"
          original={JSON.stringify(unlessEmpty(stop))}
          placeholder='As in ["END"]'
          kind="line"
        />
      </Captioned>
      <Captioned caption="Tool choice">
        <Menu
          place="parameter.tool_choice"
          label="Tool choice"
          original={choice}
          options={{
            '': NOT_SET,
            auto: 'Auto',
            none: 'None',
            required: 'Required',
            ...Object.fromEntries(forced.map((value) => [value, value.replace('tool', 'Call')])),
          }}
        />
      </Captioned>
      <Captioned caption="Parallel tool calls">
        <Menu
          place="parameter.parallel_tool_calls"
          label="Parallel tool calls"
          original={String(parallelTools ?? '')}
          options={{ '': NOT_SET, true: 'Allowed', false: 'One at a time' }}
        />
      </Captioned>
      <Captioned caption="Output schema" wide>
        <Field
          place="parameter.output_schema"
          label="Output schema"
          original={pretty(output && (output.schema ?? {}))}
          placeholder="A JSON Schema, or {} for any JSON"
          kind="code"
        />
      </Captioned>
      <Captioned caption="Other fields, as the original's API names them" wide>
        <Field
          place="fields"
          label="Other fields"
          original={pretty(unlessBlank(otherFields(prompt)))}
          placeholder='As in {"service_tier": "flex"}'
          kind="code"
        />
      </Captioned>
    </div>
  );
}
