/** In a page that was shared as a file, the API's answers are in the page itself. */
import { type PackedNode, unpack } from '../../server/support/packed-json';

interface SharedFile {
  start: string;
  masked: number;
  answers: Record<string, number>;
  nodes: PackedNode[];
}

export const sharedFile: SharedFile | null = JSON.parse(document.getElementById('shared')?.textContent ?? 'null');

export function answerFromFile({ answers, nodes }: SharedFile, path: string): Response {
  const place = answers[path.replace(/\?.*/s, '')];
  if (place === undefined) throw new Error('That is not in this file.');
  return Response.json(unpack(nodes, place));
}

/** Whether there is anything to compare a call with: in a file, only the call before it, and for a teammate's, nothing. */
export const canDiff = ({ previous_id, instance }: { previous_id: string | null; instance?: string }): boolean =>
  !instance && (!sharedFile || `/api/records/${previous_id}/outline` in sharedFile.answers);
