/** Hosted web search, which OpenAI, Anthropic and Google each declare in their own way. */
import type { Prompt, Tool } from '../formats/model.js';
import { settingOf } from '../formats/prompt-builder.js';
import { asObject, asStrings, asText, type JsonObject, unlessBlank, unlessEmpty } from '../support/json.js';
import type { Job } from './job.js';

export const isWebSearch = ({ name, native }: Tool): boolean =>
  native !== undefined && /^(openrouter:)?web_search|^googleSearch/.test(asText(native.type) || name);

export const wantsWebSearch = (prompt: Prompt): boolean =>
  prompt.tools.some(isWebSearch) || settingOf(prompt, 'web_search_options') !== undefined;

/** The target's own search tool, if it can have one in this request. */
export function webSearchFor(job: Job, { native = {}, at = 'tools', cache }: Tool): Tool | undefined {
  const { prompt, format, target, changes } = job;
  const { can, provider, model } = target;
  const { googleSearch, googleSearchRetrieval, filters, type: _, name: __, ...given } = native;
  const { allowed_domains, user_location, ...rest } = {
    ...given,
    ...asObject(filters),
    ...asObject(googleSearch),
  } as JsonObject;
  const { city, region, country, timezone } = asObject(asObject(user_location).approximate ?? user_location);
  const place = unlessBlank({ city, region, country, timezone }) && {
    type: 'approximate',
    city,
    region,
    country,
    timezone,
  };
  const domains = unlessEmpty(asStrings(allowed_domains));
  const functions = prompt.tools.filter((tool) => !isWebSearch(tool));
  let search: JsonObject;
  if (format === 'openai-responses' && /^(openai|xai)$/.test(can.vendor))
    search = { type: 'web_search', filters: domains && { allowed_domains: domains }, user_location: place };
  else if (format === 'anthropic' && can.vendor === 'anthropic' && provider.kind !== 'bedrock') {
    if (functions.some(({ name }) => name === 'web_search')) return undefined;
    search = { type: 'web_search_20250305', name: 'web_search', allowed_domains: domains, user_location: place };
  } else if (format === 'gemini' && (can.schemaWithTools || !functions.length)) {
    search = { googleSearch: {} };
    Object.assign(rest, { allowed_domains, user_location });
  } else return undefined;
  changes.mapped(at, native, search, `${model} searches the web with its provider's own tool.`);
  for (const [name, value] of Object.entries(rest))
    if (value !== undefined && value !== null)
      changes.dropped(`${at}.${name}`, value, `The web search of ${model} has no such setting.`);
  return { name: 'web_search', native: search, at, cache };
}
