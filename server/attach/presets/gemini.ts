import { homedir } from 'node:os';
import { join } from 'node:path';
import { assignmentsIn, type Launch, readSettingsFile, withAncestors } from '../settings.js';
import type { Preset } from './preset.js';

const homeOf = ({ env }: Launch) => env.GEMINI_CLI_HOME || homedir();

export const gemini: Preset = {
  settings: (launch) =>
    [...withAncestors(process.cwd()), homeOf(launch)].flatMap((folder) =>
      assignmentsIn(join(folder, '.gemini', '.env')),
    ),
  adjust(launch, { own }) {
    // Its settings may hold comments. A project's count only in a folder that it trusts, so they are not relied on.
    const hasChosen = /^[^/\n]*"selectedType"\s*:\s*"\w/m.test(
      readSettingsFile(join(homeOf(launch), '.gemini', 'settings.json')),
    );
    const isChosenByVariable = own.GOOGLE_GENAI_USE_GCA === 'true' || own.GOOGLE_GENAI_USE_VERTEXAI === 'true';
    if (hasChosen || isChosenByVariable || own.GOOGLE_GEMINI_BASE_URL || !launch.env.GOOGLE_GEMINI_BASE_URL)
      return undefined;
    // With no login chosen, this variable chooses one that Gemini CLI then refuses.
    delete launch.env.GOOGLE_GEMINI_BASE_URL;
    return 'Until a login is chosen with /auth, Gemini CLI refuses an API key behind a base URL, so none is set for it.';
  },
};
