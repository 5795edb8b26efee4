/** Works out what a replay would send. This runs on a reader thread, and sees no credential. */

import { configuredId, usualId } from '../catalog/host-ids.js';
import type { PriceList } from '../catalog/prices.js';
import { describeProvider, type Provider } from '../catalog/providers.js';
import { baseUrlFor } from '../catalog/regions.js';
import { targetOf } from '../catalog/target.js';
import type { Config } from '../config/schema.js';
import { ANTHROPIC_VERSION } from '../formats/anthropic/write-request.js';
import { isChatFormat, isFetch } from '../formats/kinds.js';
import type { FormatName, Prompt } from '../formats/model.js';
import { projectIn } from '../proxy/credentials.js';
import { priceWork } from '../record/cost.js';
import { estimatePrompt } from '../record/estimate-tokens.js';
import { headerValue } from '../record/exchange.js';
import { readAsked } from '../record/read-exchange.js';
import { MASK } from '../record/redact.js';
import { isMasked, secretFieldsInText } from '../record/secret-fields.js';
import type { Headers, Summary } from '../record/types.js';
import { hasAnsweredTo } from '../store/answered-to.js';
import type { Log, StoredCall } from '../store/log.js';
import { rebuildHistory } from '../store/rebuild-history.js';
import { isObject, parseJson } from '../support/json.js';
import { bodyBytes, parseExactly } from '../support/long-numbers.js';
import { type Change, Changes } from '../translate/changes.js';
import { cannotTranslate, type DeclaredTool } from '../translate/job.js';
import { translate } from '../translate/translate.js';
import { editFields } from './edit-parameters.js';
import { editPrompt } from './edit-prompt.js';
import type { ReplayRequest } from './request.js';

/** For a call that gave no answer to go by. */
const USUAL_OUTPUT_TOKENS = 500;
const NOT_RESENT =
  /^(host|connection|keep-alive|transfer-encoding|expect|upgrade|(accept|content)-encoding|content-length|idempotency-key|traceparent|tracestate|x-amz-.*|x-tapline-.*|proxy-.*|sec-websocket-.*)$/;

export interface Plan {
  format: FormatName;
  method: string;
  path: string;
  headers: Record<string, string>;
  body: Uint8Array;
  bodyIsJson: boolean;
  changes: Change[];
  /** At the original's token counts, with nothing cached. Null for a model with no price. */
  estimated_cost_usd: number | null;
  original: Summary;
  /** The tools that are sent under another name or shape. */
  toolNames?: Map<string, DeclaredTool>;
  judge?: true;
  /** Why it cannot be sent. */
  problem?: string;
}

export interface Planning {
  log: Log;
  config: Config;
  prices: PriceList;
}

export const betasIn = (headers: Headers): string[] | undefined =>
  headerValue(headers, 'anthropic-beta')
    ?.split(/\s*,\s*/)
    .filter((flag) => !flag.startsWith('oauth-'));

/** The model under the id that its host has for it. */
export function targetAt(
  { log, config }: Omit<Planning, 'prices'>,
  provider: Provider,
  model: string,
  project?: string,
) {
  const usual = usualId(provider, model, config);
  const id =
    configuredId(provider, model, config) ??
    (usual !== model && hasAnsweredTo(log, provider.name, model) ? model : usual);
  return targetOf(provider, id, config, project, model);
}

export function planReplay(
  { log, config, prices }: Planning,
  id: string,
  wanted: ReplayRequest,
  provider: Provider,
  project?: string,
): Plan {
  const call = log.get(id);
  const { observed, summary } = call;
  if (observed.request.truncated)
    throw cannotTranslate("Only the start of this call's request was recorded, so it cannot be sent again.");
  const changes = new Changes();
  let body: unknown;
  const { format, prompt } = readAsked(call, (bytes) => {
    body = editFields(parseExactly(bytes.toString()), wanted.edits?.fields, changes);
    return body;
  });
  const model = wanted.model ?? prompt.model;
  let addedTokens = 0;
  const finish = (sent: Prompt, request: Omit<Plan, 'estimated_cost_usd' | 'original'>, id = model): Plan => {
    const masked = secretFieldsInText(Buffer.from(request.body).toString()).find(isMasked);
    const counted =
      summary.usage?.source === 'reported' ? summary.usage.input_tokens + addedTokens : estimatePrompt(sent);
    const usage = {
      input: counted,
      output: Math.min(summary.usage?.output_tokens ?? USUAL_OUTPUT_TOKENS, sent.maxTokens ?? Number.POSITIVE_INFINITY),
    };
    return {
      ...request,
      original: summary,
      problem: masked && `This call needs ${masked.at}, a credential that was masked before the call was stored.`,
      estimated_cost_usd:
        isChatFormat(format.name) || format.name === 'embeddings'
          ? (priceWork([{ usage, query: { provider: provider.name, models: [id, model], at: Date.now() } }], prices)
              ?.total_usd ?? null)
          : (summary.cost?.total_usd ?? null),
    };
  };

  const edited =
    wanted.reasoning ||
    wanted.edits ||
    (wanted.stream ?? prompt.stream) !== prompt.stream ||
    (wanted.format ?? format.name) !== format.name;
  const origin =
    observed.upstream && provider.name === observed.provider && new URL(baseUrlFor(provider, observed.path)).origin;
  if (origin && origin !== observed.upstream) {
    changes.mapped(
      'upstream',
      observed.upstream,
      origin,
      `A run sent the call to ${observed.upstream}, but ${provider.name} is at ${origin} here. --upstream moves it.`,
    );
  }
  if (provider.name === observed.provider && model === prompt.model && !edited && observed.method !== 'WS')
    return finish(prompt, verbatim(call, changes));
  if (format.name === 'realtime') throw cannotTranslate('A realtime session cannot be replayed.');
  if (!isChatFormat(format.name) || isFetch(summary)) {
    throw cannotTranslate(
      `This is not a chat call, so it can only be sent again as it was: to ${observed.provider}, with no edits.`,
    );
  }
  if (!model) throw cannotTranslate('model is missing, and the call itself names none.');

  if (wanted.stream !== undefined && wanted.stream !== prompt.stream) {
    changes.mapped(
      'stream',
      prompt.stream,
      wanted.stream,
      `The replay ${wanted.stream ? 'streams, and the original did not' : 'does not stream, and the original did'}.`,
    );
    prompt.stream = wanted.stream;
  }
  prompt.betas = format.name === 'anthropic' ? betasIn(observed.request.headers) : undefined;
  const unedited = estimatePrompt(prompt);
  editPrompt(prompt, wanted, changes);
  addedTokens = Math.max(0, estimatePrompt(prompt) - unedited);
  rebuildHistory(log, prompt, changes, summary);
  const from = targetOf(describeProvider(observed.provider, config), prompt.model ?? '', config);
  const target = targetAt(
    { log, config },
    provider,
    model,
    project ?? (provider.name === observed.provider ? projectIn(observed.path) : undefined),
  );
  const version = headerValue(observed.request.headers, 'anthropic-version');
  // Edits are written as `tools`, which cannot stand beside the older `functions`.
  const outdated = isObject(body) && body.functions && changes.touches(/^(tool|messages)/);
  if (outdated) changes.mapped('functions', 'functions', 'tools', 'An edited call is sent in the newer form.');
  const request = isObject(body) && !outdated ? { path: observed.path.replace(/\?.*/s, ''), body, version } : undefined;
  const made = translate(
    prompt,
    { format: format.name, provider: from.provider.kind, vendor: from.can.vendor, request },
    target,
    { format: wanted.format, changes },
  );
  if (provider.kind === 'vertex' && made.format !== 'gemini' && !target.project && !provider.moved) {
    throw cannotTranslate('This model needs a Google Cloud project. Where Tapline runs, set GOOGLE_CLOUD_PROJECT.');
  }
  const headers = { 'content-type': 'application/json', ...made.headers };
  return finish(
    made.prompt,
    {
      format: made.format,
      method: 'POST',
      path: made.path,
      headers,
      body: bodyBytes(made.body),
      bodyIsJson: true,
      toolNames: made.toolNames,
      changes: changes.list,
    },
    target.model,
  );
}

function verbatim({ observed, summary, request }: StoredCall, changes: Changes) {
  const resent = Object.entries(observed.request.headers)
    .map(([name, value]) => [name, [value].flat().join(', ')] as const)
    .filter(
      ([name, value]) =>
        (!NOT_RESENT.test(name) || (name === 'content-encoding' && observed.request.undecoded)) &&
        !value.includes(MASK),
    );
  const versionless =
    summary.format === 'anthropic' &&
    /\/messages\b/.test(observed.path) &&
    !observed.request.headers['anthropic-version'];
  if (versionless) {
    resent.push(['anthropic-version', ANTHROPIC_VERSION]);
    changes.added('anthropic-version', ANTHROPIC_VERSION, 'Anthropic needs this header, and the record has none.');
  }
  const [route = '', query = ''] = observed.path.split(/\?(.*)/s);
  const kept = query.split('&').filter((pair) => pair && !pair.includes(MASK));
  return {
    format: summary.format,
    method: observed.method,
    path: kept.length ? `${route}?${kept.join('&')}` : route,
    headers: Object.fromEntries(resent),
    body: request,
    bodyIsJson: request[0] !== 0xef && parseJson(request.toString()) !== undefined,
    changes: changes.list,
  };
}
