/** `tapline run`: attaches a program by its base URLs. */
import type { Run } from '../proxy/runs.js';
import { agentSettings, presetFor } from './presets/index.js';
import { type Place, RunAddresses } from './run-addresses.js';
import { pointAtTapline } from './run-environment.js';
import { type Launch, settingsOf } from './settings.js';

/** Changes `launch`. Returns where its addresses lead, and what the user should know. */
export function attachByBaseUrl(launch: Launch, place: Place): { routes: Run['routes']; notice?: string } {
  const preset = presetFor(launch);
  const addresses = new RunAddresses(place);
  const own = { ...launch.env };
  const leftAlone = pointAtTapline(launch, [...settingsOf(launch), ...agentSettings(launch)], addresses);
  const notice = preset.adjust?.(launch, { own, addresses });
  const notices = [...leftAlone]
    .map(([name, reason]) => `${name} is left alone, since ${reason}.`)
    .concat(notice ?? []);
  return {
    routes: addresses.routes,
    notice: notices.length ? `${notices.join(' ')} To avoid this, use tapline capture.` : undefined,
  };
}
