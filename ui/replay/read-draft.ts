/** Turns what was typed into a replay's `edits`. */
import type { Prompt } from '../../server/formats/model';
import type { Edits } from '../../server/replay/edits';
import { isObject, type JsonObject, unlessBlank, unlessEmpty } from '../../server/support/json';
import { messageOf } from '../lib/api';
import { addedIn, type Draft, placesUnder } from './draft';
import { NUMBERS, otherFields, pretty, takesJson } from './prompt-texts';

/** What is wrong, by place. Each names its place, so that it can be read away from it. */
export type Problems = Record<string, string>;

const isTexts = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');
const isNested = (value: unknown): value is object => isObject(value) || Array.isArray(value);

class DraftReader {
  readonly problems: Problems = {};

  constructor(
    private readonly prompt: Prompt,
    private readonly draft: Draft,
  ) {}

  edits(): Edits | undefined {
    return unlessBlank({
      system: this.draft.system,
      messages: unlessEmpty(this.messages()),
      add_messages: unlessEmpty(this.addedMessages()),
      tools: unlessEmpty(this.tools()),
      add_tools: unlessEmpty(this.addedTools()),
      parameters: unlessBlank(this.parameters()),
      fields: this.fields(),
    });
  }

  private messages(): NonNullable<Edits['messages']> {
    return this.prompt.turns.flatMap(({ parts }, turn) =>
      parts.flatMap((one, part): NonNullable<Edits['messages']> => {
        const place = `part.${turn}.${part}`;
        const text = this.draft[place];
        if (this.draft[`${place}.removed`]) return [{ turn, part, remove: true }];
        if (text === undefined) return [];
        const subject = `The arguments in turn ${turn + 1}`;
        if (takesJson(one)) this.json(place, subject, 'native' in one && one.native ? isNested : isObject);
        return [{ turn, part, text }];
      }),
    );
  }

  /** One with nothing in it yet is left out. */
  private addedMessages() {
    return addedIn(this.draft, 'new-message').flatMap((place) => {
      const text = this.draft[`${place}.text`];
      const role = (this.draft[`${place}.role`] ?? 'user') as 'user';
      return text?.trim() ? [{ role, text, before: Number(this.draft[place]) }] : [];
    });
  }

  private tools(): NonNullable<Edits['tools']> {
    return this.prompt.tools.flatMap(({ name }, index): NonNullable<Edits['tools']> => {
      const place = `tool.${index}`;
      if (this.draft[`${place}.removed`]) return [{ name, index, remove: true }];
      if (!placesUnder(this.draft, place).length) return [];
      const rename = this.draft[`${place}.name`];
      if (rename?.trim() === '') this.problems[`${place}.name`] = `The tool ${name} needs a name.`;
      const definition = this.json(`${place}.definition`, `The definition of ${name}`, isObject);
      return [{ name, index, rename, definition, ...this.function(place, name) }];
    });
  }

  private addedTools() {
    return addedIn(this.draft, 'new-tool').map((place) => {
      const name = this.draft[`${place}.name`]?.trim() ?? '';
      if (!name) this.problems[`${place}.name`] = 'The new tool needs a name.';
      return { name, ...this.function(place, name || 'the new tool') };
    });
  }

  private function(place: string, name: string) {
    return {
      description: this.draft[`${place}.description`],
      schema: this.json(`${place}.schema`, `The schema of ${name}`, isObject),
    };
  }

  private parameters(): NonNullable<Edits['parameters']> {
    /** An emptied field takes the parameter out. */
    const read = <Value>(name: string, parse: (text: string, place: string) => Value) => {
      const place = `parameter.${name}`;
      const text = this.draft[place]?.trim();
      return text === undefined ? undefined : text ? parse(text, place) : null;
    };
    const numbers = Object.entries(NUMBERS).map(([name, label]) => [
      name,
      read(name, (text, place) => {
        if (!Number.isFinite(Number(text))) this.problems[place] = `${label} must be a number.`;
        return Number(text);
      }),
    ]);
    return {
      ...Object.fromEntries(numbers),
      stop: read('stop', (_, place) =>
        this.json(place, 'Stop strings', isTexts, 'a JSON list of texts, as in ["END"]'),
      ),
      tool_choice: read('tool_choice', (text) => (text.startsWith('tool ') ? { name: text.slice(5) } : text)),
      parallel_tool_calls: read('parallel_tool_calls', (text) => text === 'true'),
      output_schema: read('output_schema', (_, place) => this.json(place, 'The output schema', isObject)),
    };
  }

  private fields(): JsonObject | undefined {
    const after = this.draft.fields?.trim() === '' ? {} : this.json('fields', 'Other fields', isObject);
    if (!after) return undefined;
    const before = otherFields(this.prompt);
    const changed = Object.keys({ ...before, ...after }).filter((name) => pretty(before[name]) !== pretty(after[name]));
    return unlessBlank(Object.fromEntries(changed.map((name) => [name, after[name] ?? null])));
  }

  private json<Value>(
    place: string,
    subject: string,
    fits: (value: unknown) => value is Value,
    shape = 'a JSON object',
  ): Value | undefined {
    const text = this.draft[place];
    if (text === undefined) return undefined;
    try {
      const value: unknown = JSON.parse(text);
      if (fits(value)) return value;
      this.problems[place] = `${subject} must be ${shape}.`;
    } catch (error) {
      this.problems[place] = `${subject} must be ${shape}: ${messageOf(error)}.`;
    }
    return undefined;
  }
}

export function readDraft(prompt: Prompt, draft: Draft): { edits: Edits | undefined; problems: Problems } {
  const reader = new DraftReader(prompt, draft);
  return { edits: reader.edits(), problems: reader.problems };
}
