// The smallest files that a browser shows and plays.

export const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8DwHwAFBQIAX8jx0gAAAABJRU5ErkJggg==',
  'base64',
);

/** Silence, at 8,000 one-byte samples a second. */
export function wav(seconds) {
  const file = Buffer.alloc(44 + 8000 * seconds, 128);
  file.write('RIFF....WAVEfmt \x10\0\0\0\x01\0\x01\0........\x01\0\x08\0data', 'latin1');
  file.writeUInt32LE(file.length - 8, 4);
  file.writeUInt32LE(8000, 24);
  file.writeUInt32LE(8000, 28);
  file.writeUInt32LE(file.length - 44, 40);
  return file;
}

/** A multipart body, as `fetch` writes it. */
export async function form(entries) {
  const data = new FormData();
  for (const [name, value] of entries) data.append(name, Buffer.isBuffer(value) ? new File([value], 'upload') : value);
  return Buffer.from(await new Response(data).arrayBuffer());
}
