import { moment, plural } from './lib/format';
import { useHealth } from './lib/live';

export function HealthBanners() {
  const health = useHealth();
  if (health === 'offline')
    return (
      <p class="banner" role="alert">
        Tapline is not answering. Start it again, and this page will reconnect.
      </p>
    );
  if (!health) return null;
  const { problem, config_problem, lost, team } = health;
  return (
    <>
      {(problem || config_problem || lost > 0) && (
        <p class="banner" role="alert">
          {problem &&
            `Calls are forwarded but cannot be stored: ${problem.replace(/\.$/, '')}. Recording resumes by itself. `}
          {config_problem && `${config_problem} The last good config stays in force. `}
          {lost > 0 && `${plural(lost, 'call')} could not be stored.`}
        </p>
      )}
      {team?.problem && (
        <p class="banner" role="alert">
          Cannot send to the team. {team.problem}{' '}
          {team.behind > 0 &&
            `Waiting in the log: ${plural(team.behind, 'call')}${team.waiting_since ? `, from ${moment(team.waiting_since)}` : ''}. `}
          Sending resumes by itself.
        </p>
      )}
    </>
  );
}
