import { attachByBaseUrl } from '../attach/point.js';
import { listProviders } from '../catalog/providers.js';
import { type AttachOptions, runAttached } from './attached.js';
import { notify } from './terminal.js';

export const run = (command: string[], options: AttachOptions): Promise<void> =>
  runAttached(command, options, {
    async attach(launch, { config, folder, token, recording }) {
      const place = {
        url: await recording.url(),
        token,
        folder,
        providers: listProviders(config),
        usualPort: config.port,
      };
      const { routes, notice } = attachByBaseUrl(launch, place);
      if (notice) notify(`Tapline: ${notice}`);
      return { routes, whyNoCalls: () => 'If the program does not read base-URL variables, use tapline capture.' };
    },
  });
