/** Reads the messages of one direction of a WebSocket from a copy of its bytes. */
import type { Writable } from 'node:stream';
import * as ws from 'ws';
import { BODY_LIMIT } from '../record/exchange.js';

/** The package exports its frame parser, but its typings do not. */
const { Receiver, PerMessageDeflate } = ws as unknown as {
  Receiver: new (options: object) => Writable;
  PerMessageDeflate: new (options: object) => { accept(offers: object[]): void };
};

export interface MessageReader {
  write(bytes: Buffer): void;
  /** Resolves once every message written so far has been handed on. */
  end(): Promise<void>;
}

export function readMessages(
  fromClient: boolean,
  compressed: boolean,
  onMessage: (message: Buffer) => void,
): MessageReader {
  // The widest window with its history kept decodes whatever the two sides agreed on.
  const inflater = compressed ? new PerMessageDeflate({ maxPayload: BODY_LIMIT }) : undefined;
  inflater?.accept([{}]);
  const receiver = new Receiver({
    isServer: fromClient,
    extensions: inflater && { 'permessage-deflate': inflater },
    maxPayload: BODY_LIMIT,
    skipUTF8Validation: true,
  });
  const done = new Promise<void>((resolve) =>
    receiver
      .on('message', onMessage)
      .on('finish', resolve)
      .on('error', () => resolve()),
  );
  return {
    // The parser unmasks in place, and the original is still on its way out.
    write: (bytes) => void (receiver.writable && receiver.write(Buffer.from(bytes))),
    end() {
      if (receiver.writable) receiver.end();
      return done;
    },
  };
}
