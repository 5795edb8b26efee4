import { buffer } from 'node:stream/consumers';
import type { WireRequest } from '../formats/model.js';
import { asCount, asObject, type JsonObject, parseJson } from '../support/json.js';
import type { Translation } from '../translate/translate.js';
import type { GatewayCall } from './gateway-call.js';
import type { Choice } from './router.js';

const only = (body: JsonObject, names: string) =>
  Object.fromEntries(names.split(' ').map((name) => [name, body[name]]));

/** The request by which a provider counts without generating, if it has one. */
function countRequest(
  { provider }: Choice,
  { format, path, headers, body, target: { model } }: Translation,
): WireRequest | undefined {
  if (provider.kind === 'anthropic')
    return {
      path: `${path}/count_tokens`,
      headers,
      body: only(body, 'model system messages tools tool_choice thinking output_config'),
    };
  if (provider.kind === 'openai' && format === 'openai-responses')
    return {
      path: `${path}/input_tokens`,
      body: only(body, 'model instructions input tools tool_choice reasoning text'),
    };
  if (format !== 'gemini') return undefined;
  const asked = only(body, 'contents systemInstruction tools');
  return {
    path: path.replace(/:\w+(\?.*)?$/, ':countTokens'),
    body: provider.kind === 'vertex' ? asked : { generateContentRequest: { model: `models/${model}`, ...asked } },
  };
}

/** Undefined when the provider has no count, or fails to give it. */
export async function providerCount(call: GatewayCall, choice: Choice): Promise<number | undefined> {
  const made = await call.translator.translateFor(choice);
  const request = countRequest(choice, made);
  if (!request) return undefined;
  try {
    const { body } = await call.send(choice, made, request).call.response;
    const { input_tokens, totalTokens } = asObject(parseJson((await buffer(body)).toString()));
    return asCount(input_tokens ?? totalTokens);
  } catch {
    return undefined;
  }
}
