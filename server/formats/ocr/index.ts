import { asCount, asObject, asObjects, asString, asText } from '../../support/json.js';
import type { Format } from '../format.js';
import { askedFor, mediaParts, plainPrompt } from '../plain-request.js';

export const ocr: Format = {
  name: 'ocr',
  matches: (path) => path.endsWith('/ocr'),
  readRequest(body, path) {
    const annotated = Boolean(body.document_annotation_format ?? body.bbox_annotation_format) || undefined;
    return plainPrompt({ ...body, annotated }, path, mediaParts('application/pdf', body.document));
  },
  readReply: (emit, context) => ({
    read(data) {
      const pages = asObjects(data.pages);
      emit({ type: 'start', model: asString(data.model) });
      emit({ type: 'text', key: 'pages', text: pages.map(({ markdown }) => asText(markdown)).join('\n\n') });
      const variant = data.document_annotation || askedFor(context, 'annotated') ? ['annotated'] : [];
      emit({
        type: 'units',
        units: { pages: asCount(asObject(data.usage_info).pages_processed) ?? pages.length },
        variant,
      });
    },
  }),
};
