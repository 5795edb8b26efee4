import { type Capture, startCapture } from '../attach/capture.js';
import type { HostPattern } from '../catalog/provider-hosts.js';
import { networkOf } from '../proxy/dialer.js';
import { type AttachOptions, runAttached } from './attached.js';
import { notify, printable } from './terminal.js';

const HOSTS_SHOWN = 12;

export function capture(command: string[], options: AttachOptions & { alsoHost?: HostPattern[] }): Promise<void> {
  return runAttached(command, options, {
    // The provider is to be reached by this shell's proxy, and checked against this shell's roots.
    suits: ({ network }) => network === networkOf(process.env),
    async attach(launch, { config, token, recording, serverUrl }) {
      await recording.check();
      const { newAuthority } = await import('../attach/authority.js');
      const capturing = await startCapture(launch, {
        config,
        token,
        alsoHosts: options.alsoHost ?? [],
        authority: await newAuthority(),
        recording,
        serverUrl,
        notify: (line) => notify(`Tapline: ${line}`),
      });
      return {
        routes: {},
        captures: capturing.captures,
        whyNoCalls: () => whyNoCalls(capturing),
        close: capturing.close,
      };
    },
  });
}

function whyNoCalls(capturing: Capture): string {
  const hosts = capturing
    .contacted()
    .map(({ authority, isModelHost }) => ({ name: printable(authority.replace(/:443$/, '')), isModelHost }));
  if (!hosts.length)
    return 'It saw no connections either. If the program ignores HTTPS_PROXY, or calls a plain http:// address, use tapline run.';
  const shown = hosts.slice(0, HOSTS_SHOWN).map(({ name }) => `  ${name}`);
  const more = hosts.length > HOSTS_SHOWN ? [`  and ${hosts.length - HOSTS_SHOWN} more`] : [];
  const known = hosts.find(({ isModelHost }) => isModelHost);
  const unknown = hosts.filter(({ isModelHost }) => !isModelHost);
  const likeliest = unknown.find(({ name }) => /\b(llm|ai|api|inference|gateway)\b/.test(name)) ?? unknown[0];
  const advice = [
    ...(known
      ? [
          `${known.name} is known. If the program reaches it by a proxy that is set in its code, or will not trust Tapline, use tapline run.`,
        ]
      : []),
    ...(likeliest
      ? [`To record a host that is not known, name it: tapline capture --also-host ${likeliest.name} -- …`]
      : []),
  ];
  return ['The program contacted:', ...shown, ...more, ...advice].join('\n');
}
