/** What Gemini's own tools found, and what they add to a bill. */
import {
  asCount,
  asList,
  asObject,
  asObjects,
  asString,
  asStrings,
  asText,
  type JsonObject,
} from '../../support/json.js';
import type { Emit } from '../model.js';
import { fieldSet, opaquePart } from '../prompt-builder.js';

const KNOWN_METADATA = fieldSet(
  'webSearchQueries groundingChunks groundingSupports searchEntryPoint retrievalMetadata',
);

export class Grounding {
  private readonly queries = new Set<string>();
  /** Every source named so far, by its JSON, since events may repeat them or add to them. */
  private readonly chunks = new Map<string, JsonObject>();
  private foundOnWeb = false;
  private usedOtherTool = false;
  private latest: JsonObject = {};

  constructor(private readonly emit: Emit) {}

  /** What Google Search retrieves is counted among the tool tokens, but is not billed. Other tools' tokens are. */
  get toolTokens(): 'free' | 'billed' | 'mixed' {
    if (!this.queries.size && !this.foundOnWeb) return 'billed';
    return this.usedOtherTool ? 'mixed' : 'free';
  }

  read(candidate: JsonObject, model: unknown): void {
    const parts = asObjects(asObject(candidate.content).parts);
    this.usedOtherTool ||=
      asList(asObject(candidate.urlContextMetadata).urlMetadata).length > 0 ||
      parts.some((part) => part.executableCode);
    if (!candidate.groundingMetadata) return;
    const metadata = asObject(candidate.groundingMetadata);
    this.latest = { ...this.latest, ...metadata };
    for (const query of asStrings(metadata.webSearchQueries)) if (query) this.queries.add(query);
    // Gemini 3 bills each query; earlier models bill a grounded prompt once.
    const perPrompt = /gemini-[12]\b/.test(asText(model));
    if (this.queries.size)
      this.emit({ type: 'server_tool', name: 'web_search', count: perPrompt ? 1 : this.queries.size });
    for (const chunk of asObjects(metadata.groundingChunks)) this.readChunk(chunk);
    for (const [name, value] of Object.entries(metadata))
      if (!KNOWN_METADATA.has(name) && asList(value).length)
        this.emit({ type: 'doubt', note: `there is no rate for groundingMetadata.${name}` });
  }

  private readChunk(chunk: JsonObject): void {
    this.chunks.set(JSON.stringify(chunk), chunk);
    for (const [kind, source] of Object.entries(chunk)) {
      // Pages that the model was given by URL are listed so too.
      if (kind === 'web')
        this.foundOnWeb ||= !this.usedOtherTool && asText(asObject(source).uri).includes('grounding-api-redirect');
      else {
        this.usedOtherTool = true;
        // File Search costs only its tokens.
        if (!asObject(source).fileSearchStore)
          this.emit({ type: 'doubt', note: `there is no rate for grounding with ${kind}` });
      }
    }
  }

  private emitSearch(): void {
    const pages = asObjects(this.latest.groundingChunks).map(({ web }) => {
      const { uri, title } = asObject(web);
      return typeof uri === 'string' ? [{ url: uri, title: asString(title) }] : [];
    });
    for (const { segment, groundingChunkIndices } of asObjects(this.latest.groundingSupports)) {
      const { text, startIndex } = asObject(segment);
      for (const page of asList(groundingChunkIndices).flatMap((index) => pages[Number(index)] ?? []))
        this.emit({ type: 'citation', citation: { ...page, span: asString(text), start: asCount(startIndex) } });
    }
    if (this.queries.size || pages.flat().length)
      this.emit({ type: 'web_search', query: [...this.queries].join('; '), sources: pages.flat() });
  }

  private emitWhole(): void {
    if (!this.queries.size && !this.chunks.size) return;
    const groundingMetadata = {
      ...this.latest,
      webSearchQueries: this.queries.size ? [...this.queries] : undefined,
      groundingChunks: [...this.chunks.values()],
    };
    this.emit({ type: 'grounding', block: opaquePart({ groundingMetadata }, 'groundingMetadata') });
  }

  end(): void {
    this.emitSearch();
    this.emitWhole();
    if (this.foundOnWeb && !this.queries.size)
      this.emit({ type: 'doubt', note: 'the reply does not say how many searches were made' });
  }
}
