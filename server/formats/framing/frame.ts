/** One message of a stream. */
export interface Frame {
  event?: string;
  data: string;
}

/** Turns bytes into frames, wherever the network cuts them. */
export interface Framer {
  push(bytes: Buffer): void;
  end(): void;
}

export type OnFrame = (frame: Frame) => void;
