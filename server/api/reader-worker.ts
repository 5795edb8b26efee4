/** The thread that answers queries, so that none runs beside the traffic. */
import { workerData } from 'node:worker_threads';
import { type ExportRequest, exportPage } from '../export/export-pages.js';
import { openDatabase } from '../store/database.js';
import { listCalls, type PageRequest } from '../store/list-calls.js';
import { Log } from '../store/log.js';
import { compileQuery } from '../store/query/compile.js';
import { serveCalls } from '../support/worker-calls.js';

const { folder } = workerData as { folder: string };
let opened: Log | undefined;

function log(): Log {
  opened ??= new Log(openDatabase(folder));
  return opened;
}

/** Serialised here, so that the forwarding thread only passes bytes on. */
const json = (value: unknown): Uint8Array => Buffer.from(JSON.stringify(value));

const operations = {
  list: (query: string, page: PageRequest) => json(listCalls(log().db, compileQuery(query), page)),
  record: (id: string) => json(log().record(id)),
  exportPage: (request: ExportRequest, after?: number) => exportPage(log(), request, after),
};

export type ReaderOperations = typeof operations;
serveCalls(operations);
