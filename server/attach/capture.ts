/** `tapline capture`: attaches a program that keeps its own addresses. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type HostPattern, matcherOf } from '../catalog/provider-hosts.js';
import type { Config } from '../config/schema.js';
import { askForTunnel, connectTo, Dialer } from '../proxy/dialer.js';
import type { Run } from '../proxy/runs.js';
import { authorityOf } from '../support/hosts.js';
import type { Authority } from './authority.js';
import { preloadVariables, proxyVariables, trustVariables } from './capture-environment.js';
import type { CaptureNote } from './capture-note.js';
import { baseUrlsIn, modelHosts, providersByHost } from './model-hosts.js';
import { agentSettings } from './presets/index.js';
import { isTapline } from './run-addresses.js';
import { type Launch, readSettingsFile, settingsOf } from './settings.js';
import { Tunnel } from './tunnel.js';

export interface CaptureSetup {
  config: Config;
  alsoHosts: HostPattern[];
  authority: Authority;
  token: string;
  /** The Tapline that records, and a way to have another should that one stop. */
  recording: { url(): Promise<string>; ownUrl(): Promise<string> };
  serverUrl?: string;
  notify(line: string): void;
}

export interface Capture {
  captures: NonNullable<Run['captures']>;
  /** Each `host:port` that the programs have contacted, and whether it is a model's. */
  contacted(): { authority: string; isModelHost: boolean }[];
  close(): void;
}

/** Changes `launch.env`. */
export async function startCapture(launch: Launch, setup: CaptureSetup): Promise<Capture> {
  const { config, alsoHosts, authority, serverUrl, notify } = setup;
  const seen = baseUrlsIn([...settingsOf(launch), ...agentSettings(launch)]);
  const baseUrls = seen.filter(({ url }) => !isTapline(url, { url: serverUrl, usualPort: config.port }));
  for (const name of new Set(seen.filter((one) => !baseUrls.includes(one)).map((one) => one.name)))
    notify(`${name} points at Tapline already, so calls that use it are not counted in this run.`);

  const hosts = modelHosts(config, baseUrls, alsoHosts);
  const matcher = matcherOf(hosts);
  const folder = mkdtempSync(join(tmpdir(), 'tapline-capture-'));
  const [contacts, refusals] = [join(folder, 'contacts'), join(folder, 'refusals')];
  for (const file of [contacts, refusals]) writeFileSync(file, '');
  const tunnel = await new Tunnel({
    modelHosts: matcher,
    onAnyPort: matcherOf(alsoHosts.filter(({ port }) => !port)),
    authority,
    dialer: new Dialer(process.env),
    refusalReports: refusals,
    handOver: (origin) => handOver(origin, setup),
    notify,
  }).listen();

  const { env } = launch;
  const changes = {
    ...proxyVariables(env, tunnel.url, hosts),
    ...trustVariables(env, folder, authority.certificate),
    ...preloadVariables(env),
  };
  const before = Object.fromEntries(Object.keys(changes).map((name) => [name, env[name] ?? null]));
  const note: CaptureNote = {
    port: tunnel.port,
    nodePort: tunnel.nodePort,
    refusals,
    authorization: tunnel.authorization,
    hosts: matcher.source,
    contacts,
    before,
  };
  Object.assign(env, changes, { TAPLINE_CAPTURE: JSON.stringify(note) });

  return {
    captures: providersByHost(baseUrls),
    contacted: () =>
      [...new Set([...tunnel.contacted, ...readSettingsFile(contacts).split('\n').filter(Boolean)])].map((one) => ({
        authority: one,
        isModelHost: matcher.test(one),
      })),
    close() {
      tunnel.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

async function handOver(origin: URL, { recording, token }: CaptureSetup): Promise<Socket> {
  const headers = { 'x-tapline-run-token': token, 'x-tapline-scheme': origin.protocol.slice(0, -1) };
  const ask = async (url: string) => askForTunnel(await connectTo(new URL(url)), authorityOf(origin), headers);
  return ask(await recording.url()).catch(async () => ask(await recording.ownUrl()));
}
