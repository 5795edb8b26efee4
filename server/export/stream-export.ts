import type { ExportPage } from './export-pages.js';

/** Pulls pages as the reader takes them, so an export of any size needs the memory of one page. */
export async function* streamExport(
  first: ExportPage,
  fetchPage: (after: number) => ExportPage | Promise<ExportPage>,
): AsyncGenerator<Uint8Array> {
  for (let page = first; ; page = await fetchPage(page.next)) {
    if (page.bytes.length) yield page.bytes;
    if (page.next === undefined) return;
  }
}
