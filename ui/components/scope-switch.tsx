import { address, here, inTeam, localQuery } from '../lib/router';

/** The filter and the range stay. An open call is closed, since the other side may not have it. */
export function ScopeSwitch() {
  const path = address().pathname.replace(/records\/.*/, '');
  const by = address().searchParams.get('by');
  const local = { scope: null, tab: null, q: localQuery(), by: by === 'instance' ? null : by };
  return (
    <nav class="switch" aria-label="Whose calls">
      <a href={here(local, path)} aria-current={!inTeam() || undefined}>
        This instance
      </a>
      <a href={here({ scope: 'team', tab: null }, path)} aria-current={inTeam() || undefined}>
        Team
      </a>
    </nav>
  );
}
