/** What one call used, and what that cost. docs/cost.md has the rules. */
import type { PriceList, PriceQuery } from '../catalog/prices.js';
import type { Job, Modality, Part } from '../formats/model.js';
import { SEARCHED } from '../formats/openai-chat/read-message.js';
import { allParts } from '../formats/parts.js';
import { asAmount } from '../support/json.js';
import { priceWork, type Work } from './cost.js';
import { headerValue, isClientSide, type Observed } from './exchange.js';
import type { Reading } from './read-exchange.js';
import { sumLines } from './spend.js';
import { isPaidBySubscription } from './subscription.js';
import type { Cost, Summary } from './types.js';
import { addUp, type SettledUsage, settleUsage } from './usage.js';

/** Which call has counted a job, or one result of a batch. */
export type FindCounted = (jobId: string) => Counter | undefined;

export interface Counter {
  id: string;
  /** It was cut short, and only estimated this much. */
  estimateUsd?: number;
}

export interface Charge extends Pick<Summary, 'cost' | 'units' | 'job'> {
  usage: SettledUsage | null;
  /** The cost, had the usage been this. */
  costWith(usage: SettledUsage): number | undefined;
}

const nothing = (price: string): Cost => ({
  total_usd: 0,
  source: 'catalog',
  paid_by: 'api',
  approximate: false,
  notes: [],
  price,
  breakdown: [],
  cache_saving_usd: null,
});

export function chargeFor(
  observed: Observed,
  reading: Reading,
  models: [string | null, string | null],
  prices: PriceList,
  findCounted?: FindCounted,
): Charge {
  const { reply } = reading;
  const query = queryFor(observed, reading, models);
  const charge: Charge = {
    usage: null,
    units: null,
    cost: null,
    job: null,
    costWith: (usage) => priceWork([{ usage, query }], prices)?.total_usd,
  };
  if (isClientSide(observed))
    return { ...charge, cost: observed.gateway?.cached_from ? nothing('the log, which is free') : null };
  if (observed.ending === 'open') return charge;
  if (observed.playedBack)
    return {
      ...charge,
      usage: settleUsage(observed, reading),
      units: reply.units ?? null,
      cost: nothing('playback, which is free'),
    };

  const job = jobOf(observed, reading);
  const counters = countables(observed, reading).map((id) => findCounted?.(id));
  const [counter] = counters;
  const isRepeat = counter && counters.every((one) => one && one.estimateUsd === undefined);
  if (job) charge.job = { id: job.id, results: counters.length, counted_in: isRepeat ? counter.id : null };
  if (job && !job.done) return charge;

  // A batch may come in pages, or in downloads that were cut.
  const fresh = reply.results?.filter((_, index) => isRepeat || !counters[index]);
  const usage = fresh ? addUp(fresh.flatMap((result) => result.usage ?? [])) : settleUsage(observed, reading);
  const units =
    (reply.error && !reply.parts.length ? undefined : reply.units) ??
    (!usage && (fresh?.length || reply.billedUsd) ? { calls: fresh?.length ?? 1 } : null);
  Object.assign(charge, { usage, units });
  if (isRepeat) return { ...charge, cost: nothing('an earlier call, which counted it') };
  if (!usage && !units) return charge;

  const kind = prices.kindOf(observed.provider);
  const works = fresh?.map(
    (result): Work => ({ ...result, query: { ...query, models: [result.model], tier: 'batch' } }),
  ) ?? [workOf(observed, reading, usage, query, kind)];
  const cost = priceWork(works, prices);
  if (cost && fresh) {
    cost.notes.push(
      ...reply.doubts,
      ...(observed.response.truncated ? ['only the start of the results was recorded'] : []),
    );
    cost.approximate = cost.notes.length > 0;
  }
  if (cost && counter?.estimateUsd) {
    const usd = -Math.min(counter.estimateUsd, cost.total_usd);
    cost.breakdown.push({ kind: 'fee', label: 'estimated by an earlier call', quantity: 1, rate: usd, usd });
    cost.total_usd = sumLines(cost.breakdown);
  }
  if (cost && isPaidBySubscription(observed, kind)) cost.paid_by = 'subscription';
  return { ...charge, cost };
}

/** The ids under which a reply's work is counted once: its job's, or one for each result of a batch. */
export function countables(observed: Observed, reading: Reading): string[] {
  const job = jobOf(observed, reading);
  if (!job?.done || observed.playedBack) return [];
  // Mistral gives the same results under the id of the job and of a file.
  const scope = (id?: string) => (observed.provider === 'mistral' && id) || job.id;
  return reading.reply.results?.map(({ id, itemIds }) => `${scope(id)} ${itemIds[0]}`) ?? [job.id];
}

/** Any response that is fetched again is a job, whether or not it ran in the background. */
function jobOf({ method, path }: Observed, { reply }: Reading): Job | undefined {
  const asksAfter = reply.id && (method === 'GET' || path.includes(`/${reply.id}/`));
  return reply.job ?? (asksAfter ? { id: reply.id ?? '', done: reply.usage !== undefined } : undefined);
}

function queryFor(
  { provider, startedAt, gateway, path, baseUrl = '' }: Observed,
  { reply }: Reading,
  [model, requested]: [string | null, string | null],
): PriceQuery {
  const channel = gateway?.channel && gateway.model ? { model: gateway.model, name: gateway.channel } : undefined;
  // A deployment's name says nothing of its price.
  const models = channel
    ? [reply.model && model !== requested ? model : channel.model, channel.model]
    : [model, requested];
  const location = /\/locations\/([^/]+)\//.exec(path)?.[1];
  const regionalHost =
    (location !== undefined && location !== 'global') || /\/\/\w+\.api\.openai\.com/.test(baseUrl) || undefined;
  return { provider, models, at: startedAt, channel, regionalHost };
}

const mediaIn = (parts: Part[]): Modality[] =>
  (['audio', 'image'] as const).filter((kind) =>
    parts.some((part) => part.type === 'media' && part.media_type?.startsWith(kind)),
  );

function workOf(
  observed: Observed,
  { format, prompt, reply }: Reading,
  usage: SettledUsage | null,
  query: PriceQuery,
  kind: string,
): Work {
  const header = (name: string) => headerValue(observed.response.headers, name);
  const searched = Boolean(reply.serverTools.web_search);
  const isPreviewSearch =
    (observed.method === 'GET' || prompt.tools.some(({ name }) => name.startsWith('web_search_preview'))) &&
    /^gpt-4/.test(query.models[0] ?? '');
  const isNamedByDeployment =
    kind === 'azure' && format.name === 'openai-responses' && !query.channel && !header('x-ms-served-model');
  const doubts = [
    ...reply.doubts,
    searched && kind === 'azure' && "Azure's own rate for a search is unknown; OpenAI's was used",
    searched && isPreviewSearch && 'web_search_preview has a higher rate on this model, which the list lacks',
    prompt.model?.endsWith(':online') && SEARCHED,
    header('x-amzn-bedrock-performanceconfig-latency') === 'optimized' && 'there is no rate for optimized latency',
    observed.response.truncated && 'only the start of the reply was recorded',
  ];
  const tokenDoubts = [
    usage?.estimated && 'the token counts are estimated',
    usage?.cacheWrite && usage.cacheWrite1h === undefined && 'the reply does not say which cache writes last an hour',
    isNamedByDeployment &&
      (prompt.model ?? reply.model) === reply.model &&
      "the deployment's name was taken for its model",
  ];
  const notes = (list: unknown[]) => list.filter((note) => typeof note === 'string');
  const tier = header('x-amzn-bedrock-service-tier') ?? usage?.tier;
  return {
    serverTools: reply.serverTools,
    units: reply.units,
    variant: reply.variant,
    usage,
    billedUsd: reply.billedUsd ?? asAmount(header('x-litellm-response-cost')),
    doubts: notes(doubts),
    tokenDoubts: notes(tokenDoubts),
    media: { input: mediaIn(allParts(prompt)).filter((kind) => kind === 'audio'), output: mediaIn(reply.parts) },
    query: { ...query, tier },
  };
}
