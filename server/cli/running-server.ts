/** A server leaves a note in its data folder, by which other commands find it. */

import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type ConfigSource, dataFolder } from '../config/load.js';
import { networkOf } from '../proxy/dialer.js';
import { UserError } from '../support/errors.js';
import { asObject, asString, parseJson } from '../support/json.js';
import { isRunning } from '../support/processes.js';

export interface ServerNote extends Pick<ConfigSource, 'config' | 'upstream'> {
  pid: number;
  /** An address that reaches it from this machine. */
  url: string;
  /** The variable that holds the admin token, if one is needed. */
  tokenVariable: string;
  /** A digest of its proxy and roots. */
  network?: string;
}

const notePath = (folder: string) => join(folder, 'server.json');

/** Returns a function that takes the note away again. An earlier server that is still running keeps its own. */
export async function leaveNote(
  folder: string,
  url: string,
  { config, upstream }: ConfigSource,
  tokenVariable: string,
): Promise<() => void> {
  if (await findServer({ data: folder })) return () => {};
  const note: ServerNote = {
    pid: process.pid,
    url,
    tokenVariable,
    network: networkOf(process.env),
    config: config && resolve(config),
    upstream,
  };
  try {
    writeFileSync(notePath(folder), JSON.stringify(note), { mode: 0o600 });
  } catch {
    // On a full disk the proxy still runs; other commands then start their own.
  }
  return () => readNote(folder)?.pid === process.pid && rmSync(notePath(folder), { force: true });
}

function readNote(folder: string): ServerNote | undefined {
  try {
    return JSON.parse(readFileSync(notePath(folder), 'utf8'));
  } catch {
    return undefined;
  }
}

export async function askServer(
  { url, tokenVariable }: ServerNote,
  path: string,
  body?: unknown,
  signal?: AbortSignal,
): Promise<Response> {
  const token = process.env[tokenVariable];
  const response = await fetch(url + path, {
    headers: token ? { authorization: `Bearer ${token}` } : {},
    method: body ? 'POST' : 'GET',
    body: body ? JSON.stringify(body) : undefined,
    signal,
  });
  if (response.ok) return response;
  throw new UserError(
    asString(asObject(asObject(parseJson(await response.text())).error).message) ??
      `The running Tapline answered ${response.status}.`,
  );
}

/** The server that is using this data folder, if one is. */
export async function findServer(source: ConfigSource): Promise<ServerNote | undefined> {
  const note = readNote(dataFolder(source.data));
  if (!note || !isRunning(note.pid)) return undefined;
  const health = await askServer(note, '/api/health', undefined, AbortSignal.timeout(3000)).then(
    (response) => response.json(),
    () => undefined,
  );
  return asObject(health).pid === note.pid ? note : undefined;
}

/** A command sends calls where the running server would, unless its own flags say otherwise. */
export const likeServer = <Source extends ConfigSource>(source: Source, server: ServerNote | undefined): Source => ({
  ...source,
  config: source.config ?? server?.config,
  upstream: [...(server?.upstream ?? []), ...(source.upstream ?? [])],
});
