/** `tapline run`: attaches a program by its base URLs. */
import type { Run } from '../proxy/runs.js';
import { presetFor } from './presets/index.js';
import { USE_CAPTURE } from './presets/preset.js';
import { type Place, RunAddresses } from './run-addresses.js';
import { pointAtTapline } from './run-environment.js';
import { type Launch, settingsOf } from './settings.js';

/** Changes `launch`. Returns where its addresses lead, and what the user should know. */
export function attachByBaseUrl(launch: Launch, place: Place): { routes: Run['routes']; notices: string[] } {
  const preset = presetFor(launch);
  const addresses = new RunAddresses(place);
  const own = { ...launch.env };
  const leftAlone = pointAtTapline(launch, [...settingsOf(launch), ...(preset.settings?.(launch) ?? [])], addresses);
  const notice = preset.adjust?.(launch, { own, addresses });
  const notices = [...leftAlone].map(
    ([name, reason]) => `${name} is left alone, since ${reason}. Some calls may pass unseen; ${USE_CAPTURE}`,
  );
  return { routes: addresses.routes, notices: notice ? [...notices, notice] : notices };
}
