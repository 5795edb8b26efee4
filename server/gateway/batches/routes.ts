/** `/files` and `/batches`, as OpenAI's SDK calls them. */
import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { UserError } from '../../support/errors.js';
import type { Arrival } from '../gateway.js';
import type { Batches } from './batches.js';
import { type FileObject, newId } from './objects.js';
import { batchRouteOf } from './paths.js';
import { readNewBatch, readUpload } from './read-requests.js';
import type { Shelf } from './shelf.js';

/** The reply's body: a value for JSON, or a stream. */
export async function answer(
  batches: Batches,
  request: IncomingMessage,
  response: ServerResponse,
  arrival: Arrival,
): Promise<unknown> {
  const { pattern, id = '' } = batchRouteOf(arrival.url) ?? {};
  const query = new URLSearchParams(/\?(.*)/s.exec(arrival.url)?.[1]);
  const shelf = batches.shelfOf(arrival.keyId);
  const file = (fileId = id) => shelf.file(fileId) ?? notFound('file', fileId);
  const batch = () => batches.find(shelf, id) ?? notFound('batch', id);
  switch (`${request.method} ${pattern}`) {
    case 'POST /files':
      return upload(shelf, request);
    case 'GET /files':
      return page(shelf.ids('file-'), query, 10_000, (one) => {
        const found = shelf.file(one);
        return found?.purpose === (query.get('purpose') || found?.purpose) ? found : undefined;
      });
    case 'GET /files/:id':
      return file();
    case 'GET /files/:id/content':
      response.setHeader('content-length', file().bytes).setHeader('content-type', 'application/octet-stream');
      return createReadStream(shelf.path(id, 'jsonl'));
    case 'DELETE /files/:id':
      shelf.remove(file().id, 'json', 'jsonl');
      return { id, object: 'file', deleted: true };
    case 'POST /batches': {
      const stored = await readNewBatch(request, arrival);
      const input = file(stored.shown.input_file_id);
      if (input.purpose !== 'batch') throw new UserError('input_file_id must be a file whose purpose is "batch".');
      return batches.create(shelf, stored, input);
    }
    case 'GET /batches':
      return page(shelf.ids('batch_'), query, 20, (one) => batches.find(shelf, one));
    case 'GET /batches/:id':
      return batch();
    case 'POST /batches/:id/cancel':
      batches.cancel(shelf, batch());
      return batch();
    default:
      throw new UserError(`The gateway has no ${request.method} ${pattern}.`, 'not_found', 404);
  }
}

function notFound(kind: string, id: string): never {
  throw new UserError(`There is no ${kind} "${id}". It may have expired, or be another key's.`, 'not_found', 404);
}

async function upload(shelf: Shelf, request: IncomingMessage): Promise<FileObject> {
  const { file, keptS } = await readUpload(request);
  const id = newId('file-');
  shelf.makeRoom(file.size);
  await writeFile(shelf.path(id, 'jsonl'), file.stream(), { mode: 0o600 });
  return shelf.addFile(id, file.name, 'batch', keptS);
}

/** `ids` come oldest first. Only those of the page are read. */
function page(ids: string[], query: URLSearchParams, usual: number, read: (id: string) => { id: string } | undefined) {
  const [limit, order, after] = [Number(query.get('limit') || usual), query.get('order') || 'desc', query.get('after')];
  if (!Number.isInteger(limit) || limit < 1) throw new UserError('limit must be a whole number from 1.');
  if (order !== 'asc' && order !== 'desc') throw new UserError('order must be asc or desc.');
  const found: { id: string }[] = [];
  for (const id of order === 'asc' ? ids : ids.toReversed()) {
    const item = (!after || (order === 'asc' ? id > after : id < after)) && read(id);
    if (item && found.push(item) > limit) break;
  }
  const data = found.slice(0, limit);
  const [first_id, last_id] = [data[0]?.id ?? null, data.at(-1)?.id ?? null];
  return { object: 'list', data, first_id, last_id, has_more: found.length > limit };
}
