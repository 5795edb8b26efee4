import { PREFIX } from '../paths.js';

const START = new RegExp(`${PREFIX}(?=/)`);
const ROUTE = /^\/(files|batches)(?:\/([^/]+)(\/[^/]+)?)?\/?$/;

export const withoutPrefix = (path: string): string => path.replace(START, '');

/** For a URL of the Batch API, its pattern, such as `/files/:id/content`, and the id. */
export function batchRouteOf(url: string): { pattern: string; id: string } | undefined {
  const [, kind, id = '', action = ''] = ROUTE.exec(withoutPrefix(url.replace(/\?.*/s, ''))) ?? [];
  return kind ? { pattern: `/${kind}${id && '/:id'}${action}`, id } : undefined;
}
