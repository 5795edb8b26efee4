import type { OnDamage } from '../store/damage.js';
import type { ExportCursor, ExportPage } from './export-pages.js';

/** Pulls pages as the reader takes them, so an export of any size needs the memory of one page. */
export async function* streamExport(
  first: ExportPage,
  fetchPage: (from: ExportCursor) => ExportPage | Promise<ExportPage>,
  onDamage?: OnDamage,
): AsyncGenerator<Uint8Array> {
  for (let page = first; ; page = await fetchPage(page.cursor)) {
    if (page.bytes.length) yield page.bytes;
    if (!page.last) continue;
    for (const problem of page.cursor.damaged) onDamage?.(problem);
    return;
  }
}
