/** How long a recording lasts, from its container. The libraries for this are asynchronous, and reading a record is not. */

/** Undefined for a kind that is not known here, or a damaged file. */
export function audioSeconds(bytes: Buffer): number | undefined {
  const start = bytes.toString('latin1', 0, 12);
  const measure = start.startsWith('RIFF')
    ? wav
    : start.startsWith('fLaC')
      ? flac
      : start.startsWith('OggS')
        ? ogg
        : start.includes('ftyp')
          ? mp4
          : mp3;
  try {
    const seconds = measure(bytes);
    return seconds > 0 && Number.isFinite(seconds) ? Math.round(seconds * 100) / 100 : undefined;
  } catch {
    return undefined;
  }
}

function wav(bytes: Buffer): number {
  const [format, data] = [bytes.indexOf('fmt '), bytes.indexOf('data', 36) + 8];
  // A streamed file cannot say its own size.
  const size = Math.min(bytes.readUInt32LE(data - 4) || bytes.length, bytes.length - data);
  return size / bytes.readUInt32LE(format + 16);
}

const flac = (bytes: Buffer): number =>
  ((bytes.readUInt8(21) & 15) * 2 ** 32 + bytes.readUInt32BE(22)) / (bytes.readUInt32BE(18) >>> 12);

function ogg(bytes: Buffer): number {
  const vorbis = bytes.subarray(0, 200).indexOf('\x01vorbis');
  const rate = vorbis < 0 ? 48_000 : bytes.readUInt32LE(vorbis + 12);
  return Number(bytes.readBigInt64LE(bytes.lastIndexOf('OggS\0') + 6)) / rate;
}

function mp4(bytes: Buffer): number {
  const header = bytes.indexOf('mvhd');
  if (header < 0) return 0;
  if (bytes.readUInt8(header + 4) === 0) return bytes.readUInt32BE(header + 20) / bytes.readUInt32BE(header + 16);
  return Number(bytes.readBigUInt64BE(header + 28)) / bytes.readUInt32BE(header + 24);
}

const KILOBITS = {
  mpeg1: [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  mpeg2: [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
};
const SAMPLE_RATES = [44_100, 48_000, 32_000];

/** Walks the frames of layer III, so a variable rate comes out right. */
function mp3(bytes: Buffer): number {
  const tagSize = () => 10 + bytes.subarray(6, 10).reduce((size, byte) => size * 128 + byte, 0);
  let at = bytes.toString('latin1', 0, 3) === 'ID3' ? tagSize() : 0;
  let seconds = 0;
  while (at + 4 <= bytes.length) {
    const header = bytes.readUInt32BE(at);
    const version = (header >>> 19) & 3;
    const kilobits = KILOBITS[version === 3 ? 'mpeg1' : 'mpeg2'][(header >>> 12) & 15];
    const rate = (SAMPLE_RATES[(header >>> 10) & 3] ?? 0) / (version === 3 ? 1 : version === 2 ? 2 : 4);
    if (header >>> 21 !== 0x7ff || ((header >>> 17) & 3) !== 1 || !kilobits || !rate) break;
    const samples = version === 3 ? 1152 : 576;
    seconds += samples / rate;
    at += Math.floor((samples * 125 * kilobits) / rate) + ((header >>> 9) & 1);
  }
  // Had it stopped early, the figure would be short.
  return at > bytes.length * 0.9 ? seconds : 0;
}
