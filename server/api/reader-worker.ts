/** The threads that answer queries, so that none runs beside the traffic. */

import { constants, getPriority, setPriority } from 'node:os';
import { workerData } from 'node:worker_threads';
import { PriceList } from '../catalog/prices.js';
import { describeProvider, type Provider } from '../catalog/providers.js';
import type { Config } from '../config/schema.js';
import { toCurl } from '../files/curl.js';
import { type ExportCursor, type ExportRequest, exportPage } from '../files/export-pages.js';
import type { Prompt } from '../formats/model.js';
import { cachedAnswer, withHistory } from '../gateway/from-log.js';
import type { Marks } from '../record/types.js';
import type { Batch } from '../recorder/batch.js';
import { reindexCalls } from '../recorder/reindex.js';
import { experimentOperations } from '../replay/experiments/operations.js';
import { type Planning, planReplay } from '../replay/plan.js';
import type { ReplayRequest } from '../replay/request.js';
import { hasAnsweredTo } from '../store/answered-to.js';
import { convertIndex } from '../store/convert-index.js';
import { isReplaced, openDatabase } from '../store/database.js';
import { deleteCalls, needsSweep, sealBlocks } from '../store/delete-calls.js';
import { findSubject, type Subject } from '../store/find-id.js';
import { matchingSeqs, type PageRequest } from '../store/list-calls.js';
import { Log } from '../store/log.js';
import { LogWriter } from '../store/log-writer.js';
import { findCalls } from '../store/near-query.js';
import { type PruneRule, prune } from '../store/prune.js';
import { suggestions } from '../store/query/suggestions.js';
import { gatherStats, gatherTotals } from '../store/stats/gather-stats.js';
import { gatherQuotas } from '../store/stats/quotas.js';
import { splitSpend } from '../store/stats/split.js';
import { sweep } from '../store/sweep.js';
import { asBuffer, serveCalls } from '../support/worker-calls.js';
import { conversationView } from './agent-outline.js';
import { contextOf, listConversations, outlineOf, stepOf } from './conversation-views.js';
import { listModels } from './model-list.js';
import { priceReport, updatePriceList } from './price-list.js';
import { callView, liveView, streamEvents, viewOfRecord } from './views.js';

// Traffic comes first when cores are few. Only Linux keeps a priority for each thread.
if (process.platform === 'linux') setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));

const setup = workerData as { folder: string; config: Config };
let opened: Log | undefined;

function log(): Log {
  if (opened && isReplaced(opened.db)) {
    opened.db.$client.close();
    opened = undefined;
  }
  opened ??= new Log(openDatabase(setup.folder));
  return opened;
}

let prices: PriceList | undefined;

function planning(): Planning {
  prices ??= new PriceList(setup.config);
  return { log: log(), config: setup.config, prices };
}

/** Serialised here, so that the forwarding thread only passes bytes on. */
const json = (value: unknown): Uint8Array => Buffer.from(JSON.stringify(value));

const operations = {
  list: (query: string, page: PageRequest) => json(findCalls(log(), query, page)),
  record: (id: string) => json(log().record(id)),
  mark(id: string, change: Partial<Marks>) {
    log().marks.set(log().seqOf(id), change);
    return log().get(id).summary;
  },
  view: (id: string) => json(callView(log(), id)),
  viewOfRecord: (record: Uint8Array, children: Uint8Array) =>
    json(viewOfRecord(JSON.parse(`${asBuffer(record)}`), JSON.parse(`${asBuffer(children)}`))),
  live: async (snapshot: Batch) => json(await liveView(log(), snapshot)),
  events: (id: string) => json({ events: streamEvents(log(), id) }),
  curl(id: string) {
    const call = log().get(id);
    return json({ command: toCurl(call, describeProvider(call.observed.provider, setup.config)) });
  },
  step: (id: string) => json(stepOf(log(), id)),
  context: (id: string) => json(contextOf(log(), id)),
  outline: (id: string) => json(outlineOf(log(), id)),
  conversations: (query: string, sort?: string, withSingles?: boolean) =>
    json(listConversations(log(), query, sort, withSingles)),
  conversation: (id: string) => json(conversationView(log(), id)),
  cachedAnswer: (path: string, request: Uint8Array, keyId: string | undefined, maxAgeMs: number) =>
    cachedAnswer(log(), path, asBuffer(request), keyId, maxAgeMs),
  hasAnsweredTo: (provider: string, model: string) => hasAnsweredTo(log(), provider, model),
  withHistory: (prompt: Prompt, keyId: string | undefined) => withHistory(log(), prompt, keyId),
  configure(config: Config) {
    setup.config = config;
    prices = undefined;
  },
  dataVersion: () => log().db.$client.pragma('data_version', { simple: true }) as number,
  suggestions: () => json(suggestions(log())),
  totals: (query: string) => json(gatherTotals(log(), query)),
  stats: (query: string, timeZone?: string) => json(gatherStats(log(), query, timeZone)),
  spend: (query: string, by: string, timeZone?: string) => json(splitSpend(log(), query, by, timeZone)),
  exportPage: (request: ExportRequest, from?: ExportCursor) => exportPage(log(), setup.config, request, from),
  async share(wanted: Subject | string, asMarkdown = false) {
    const { pageOf, pageOfQuery, sharedMarkdown } = await import('./shared-page.js');
    const { text, ...rest } =
      typeof wanted === 'string'
        ? pageOfQuery(log(), wanted)
        : (asMarkdown ? sharedMarkdown : pageOf)(log(), findSubject(log(), wanted.id, wanted.kind));
    return { bytes: Buffer.from(text), ...rest };
  },
  prune: (rule: PruneRule) => prune(log(), rule),
  deleteMatching: (query: string) => deleteCalls(log(), matchingSeqs(log(), query)),
  deleteOne: (id: string) => deleteCalls(log(), [log().seqOf(id)]),
  models: (providers: Provider[]) => json({ models: listModels(planning(), providers) }),
  planReplay: (id: string, wanted: ReplayRequest, provider: Provider, project?: string) =>
    planReplay(planning(), id, wanted, provider, project),
  ...experimentOperations(planning),
  quotas: (query: string) => json({ quotas: gatherQuotas(log(), query) }),
  prices: () => json(priceReport(log(), setup.config)),
  updatePrices: () => updatePriceList(setup.folder),
  endedCalls: (query: string) => matchingSeqs(log(), `${query} -outcome:open`),
  reindex: (seqs: number[]) => reindexCalls(new LogWriter(log(), planning().prices), seqs),
  tidy: () => (needsSweep(log()) ? sweep(log()) : sealBlocks(log())),
  sweep: () => sweep(log()),
  convert: () => convertIndex(log()),
};

export type ReaderOperations = typeof operations;
serveCalls(operations);
