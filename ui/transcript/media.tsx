import { useMemo } from 'preact/hooks';
import type { MediaPart } from '../../server/formats/model';
import { count } from '../lib/format';

/** Raw 16-bit samples, as Gemini and OpenAI can send them, play only behind a WAV header. */
function asWav(base64: string, mediaType: string): string {
  const rate = Number(/rate=(\d+)/.exec(mediaType)?.[1] ?? 24_000);
  const samples = atob(base64);
  const word = (value: number) => String.fromCharCode(...[0, 8, 16, 24].map((shift) => (value >>> shift) & 255));
  const [pcmInMono, bytesAndBits] = [0x1_0001, 0x10_0002];
  const format = [16, pcmInMono, rate, rate * 2, bytesAndBits].map(word).join('');
  return btoa(`RIFF${word(36 + samples.length)}WAVEfmt ${format}data${word(samples.length)}${samples}`);
}

function sourceOf({ media_type = '', data }: MediaPart): { kind: string; url: string } | undefined {
  const [type, kind] = /^(image|audio|video)\/[\w+*.-]+/.exec(media_type) ?? [];
  if (!kind || !data || data.length % 4 === 1 || !/^[A-Za-z0-9+/]+={0,2}$/.test(data)) return undefined;
  const isRaw = /^audio\/(l16|pcm)/i.test(media_type);
  return { kind, url: isRaw ? `data:audio/wav;base64,${asWav(data, media_type)}` : `data:${type};base64,${data}` };
}

/** Only bytes that the call itself holds are shown. A URL stays text. */
export function Media({ part }: { part: MediaPart }) {
  const { media_type, data, url, file_id, name } = part;
  const source = useMemo(() => sourceOf(part), [data]);
  if (source?.kind === 'image') return <img class="media" alt={name ?? 'An image in the call'} src={source.url} />;
  const Player = source?.kind === 'video' ? 'video' : 'audio';
  return (
    <>
      {source && <Player class="player" controls src={source.url} aria-label={name ?? `The call's ${source.kind}`} />}
      <p class="attachment">
        <b>{name ?? (media_type || 'file')}</b>{' '}
        <span class="dim">
          {data ? `${count(data.length * 0.75)} bytes` : url ? `${url.slice(0, 500)} (not fetched)` : file_id}
        </span>
      </p>
    </>
  );
}
