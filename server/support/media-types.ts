/** Clients label uploads `application/octet-stream`, and replies often say nothing, so the first bytes decide. */

const MARKS: [RegExp, string][] = [
  [/^\x89PNG/, 'image/png'],
  [/^\xff\xd8\xff/, 'image/jpeg'],
  [/^GIF8/, 'image/gif'],
  [/^RIFF.{4}WEBP/s, 'image/webp'],
  [/^RIFF.{4}WAVE/s, 'audio/wav'],
  [/^fLaC/, 'audio/flac'],
  [/^OggS/, 'audio/ogg'],
  [/^\xff[\xf1\xf9]/, 'audio/aac'],
  [/^ID3|^\xff[\xe2-\xfb]/, 'audio/mpeg'],
  [/^.{4}ftypM4A/s, 'audio/mp4'],
  [/^%PDF/, 'application/pdf'],
];

export function mediaTypeOf(base64: string): string | undefined {
  const start = Buffer.from(base64.slice(0, 24), 'base64').toString('latin1');
  return MARKS.find(([mark]) => mark.test(start))?.[1];
}
