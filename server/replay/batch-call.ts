/** One line of a batch, as a call and back. */

import { configuredId, usualId } from '../catalog/host-ids.js';
import type { Provider } from '../catalog/providers.js';
import { targetOf } from '../catalog/target.js';
import type { Config } from '../config/schema.js';
import { formatNamed, readRequest } from '../formats/index.js';
import type { FormatName } from '../formats/model.js';
import { spokenParts } from '../formats/parts.js';
import { readReply } from '../formats/read-reply.js';
import type { OwnRequest } from '../proxy/own-call.js';
import { parseJson } from '../support/json.js';
import { bodyBytes } from '../support/long-numbers.js';
import type { Change } from '../translate/changes.js';
import { cannotTranslate } from '../translate/job.js';
import { translate } from '../translate/translate.js';
import type { BatchRequest } from './batch-files.js';

export interface Destination {
  provider: Provider;
  /** Absent when each line's own model is kept. */
  model?: string;
  project?: string;
}

export interface BatchCall {
  format: FormatName;
  request: OwnRequest;
  changes: Change[];
  /** A successful reply's body, in the shape that the line's `url` gives. */
  answer(bytes: Buffer, id: string): unknown;
}

export function batchCall(
  { url, body }: BatchRequest,
  { provider, model, project }: Destination,
  config: Config,
): BatchCall {
  const bytes = (value: unknown) => bodyBytes(value);
  const headers = { 'content-type': 'application/json' };
  const { format, prompt } = readRequest('POST', url, bytes(body));
  const asItCame = (reply: Buffer) => parseJson(reply.toString()) ?? reply.toString();
  if (!model || format.name === 'embeddings') {
    const request = {
      method: 'POST',
      path: url.replace(/^\/v1(?=\/)/, provider.chatPath),
      headers,
      body: bytes(model ? { ...body, model } : body),
    };
    return { format: format.name, request, changes: [], answer: asItCame };
  }
  const writer = format.writeReply;
  if (!writer) throw cannotTranslate(`${url} cannot be translated for another model.`);
  if (prompt.state[0])
    throw cannotTranslate(`${prompt.state[0].field} points at history that another model cannot see.`);
  const made = translate(
    prompt,
    { format: format.name, provider: 'openai', vendor: 'openai', request: { path: url, body } },
    targetOf(
      provider,
      configuredId(provider, model, config) ?? usualId(provider, model, config),
      config,
      project,
      model,
    ),
  );
  function answer(replyBytes: Buffer, id: string): unknown {
    if (made.format === format.name && !made.toolNames.size) return asItCame(replyBytes);
    const reply = readReply(formatNamed(made.format), 'application/json', replyBytes);
    const parts = spokenParts(reply.parts).map((part, index) =>
      part.type === 'tool_call'
        ? {
            ...part,
            id: part.id || `call_${id}${index}`,
            name: made.toolNames.get(part.name)?.name ?? part.name,
            native: undefined,
          }
        : part,
    );
    const ending = { finish: reply.finish ?? 'stop', usage: reply.usage ?? {} };
    return asItCame(bytes(writer?.whole({ id, model: reply.model ?? model ?? '' }, parts, ending)));
  }
  return {
    format: made.format,
    request: { method: 'POST', path: made.path, headers: { ...headers, ...made.headers }, body: bytes(made.body) },
    changes: made.changes.list,
    answer,
  };
}
