/** A prompt's pieces as the editor first shows them. */
import type { Part, Prompt } from '../../server/formats/model';
import { parseJson } from '../../server/support/json';

export const pretty = (value: unknown): string => JSON.stringify(value, null, 2) ?? '';

export const textOf = (parts: Part[]): string =>
  parts.flatMap((part) => (part.type === 'text' ? [part.text] : [])).join('\n\n');

export const takesJson = (part: Part): boolean =>
  part.type === 'tool_call' && !String(part.native?.type).startsWith('custom');

/** Undefined for a part that can only be removed. */
export function editableText(part: Part): string | undefined {
  if (part.type === 'text') return part.text;
  if (part.type === 'tool_result') return textOf(part.content);
  if (part.type !== 'tool_call') return undefined;
  const value = takesJson(part) ? parseJson(part.arguments) : undefined;
  // A number too long for a double would not come through being laid out.
  return value === undefined || /\d{16}/.test(part.arguments) ? part.arguments : pretty(value);
}

export const NUMBERS = {
  temperature: 'Temperature',
  top_p: 'Top p',
  top_k: 'Top k',
  max_tokens: 'Max tokens',
  seed: 'Seed',
  frequency_penalty: 'Frequency penalty',
  presence_penalty: 'Presence penalty',
};

export const numberOf = ({ sampling, maxTokens }: Prompt, name: string): string =>
  String(Object.entries({ ...sampling, max_tokens: maxTokens }).find(([key]) => key === name)?.[1] ?? '');

/** The request's own settings that the neutral model has no name for. */
export const otherFields = ({ extras }: Prompt) =>
  Object.fromEntries(extras.filter(({ at }) => /^[\w.]+$/.test(at)).map(({ at, value }) => [at, value]));
