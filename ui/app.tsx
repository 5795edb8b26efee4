import { useState } from 'preact/hooks';
import type { Instance } from '../server/api/ui-routes';
import { AnalyticsPage } from './analytics/analytics-page';
import { HealthBanners } from './banners';
import { ScopeSwitch } from './components/scope-switch';
import { Failure } from './components/states';
import { ConversationPage } from './conversation/conversation-page';
import { ConversationsPage } from './conversation/conversations-page';
import { DiffPage } from './conversation/diff-page';
import { ExperimentPage } from './experiments/experiment-page';
import { ExperimentsPage } from './experiments/experiments-page';
import { NewExperiment } from './experiments/new-experiment';
import { ProvidersPage } from './gateway/providers-page';
import { Help } from './help';
import icon from './icon.svg';
import { KeysPage } from './keys/keys-page';
import { useJson } from './lib/api';
import { plural } from './lib/format';
import { InstanceContext } from './lib/instance';
import { useKeys } from './lib/keys';
import { useEvent } from './lib/live';
import { hasTeamView, inTeam, link, localQuery, useLocation } from './lib/router';
import { sharedFile } from './lib/shared-file';
import { LogPage } from './log/log-page';
import { PricesPage } from './prices/prices-page';
import { ReindexBanner } from './prices/reindex-banner';
import { ReplayPage } from './replay/replay-page';

function Page({ section, id }: { section: string; id?: string }) {
  switch (section) {
    case '':
    case 'records':
      return <LogPage id={id} />;
    case 'replay':
      return id ? <ReplayPage key={id} id={id} /> : <NewExperiment />;
    case 'experiments':
      return id ? <ExperimentPage key={id} id={id} /> : <ExperimentsPage />;
    case 'conversations':
      return id ? <ConversationPage key={id} id={id} /> : <ConversationsPage />;
    case 'diff':
      return <DiffPage />;
    case 'providers':
      return <ProvidersPage />;
    case 'prices':
      return <PricesPage />;
    case 'keys':
      return <KeysPage />;
    case 'analytics':
      return <AnalyticsPage />;
    default:
      return <Failure message="There is no such page. Choose one above." />;
  }
}

export function App() {
  const { pathname, searchParams } = useLocation();
  const [section = '', id] = pathname.split('/').slice(2);
  const [reloads, setReloads] = useState(0);
  useEvent('changed', ({ what }) => what === 'config' && setReloads((last) => last + 1));
  const { data: instance, error } = useJson<Instance>('/api/instance', reloads);
  const [helping, setHelping] = useState(false);
  useKeys({ '?': () => setHelping(true) });
  const q = searchParams.get('q');
  const tab = (name: string, href: string, current: boolean) => (
    <a href={href} aria-current={current ? 'page' : undefined}>
      {name}
    </a>
  );
  return (
    <>
      <header class="top">
        <a class="brand" href="/ui/">
          <img src={icon} alt="" />
          Tapline
        </a>
        <nav class="tabs live-only" aria-label="Pages">
          {tab('Log', link('/ui/', { q }), section === '' || section === 'records')}
          {tab('Conversations', link('/ui/conversations', { q: localQuery() }), section === 'conversations')}
          {tab('Analytics', link('/ui/analytics', { q }), section === 'analytics')}
          {tab('Experiments', link('/ui/experiments', { q: localQuery() }), section === 'experiments')}
          {tab('Providers', '/ui/providers', section === 'providers')}
          {tab('Prices', '/ui/prices', section === 'prices')}
          {(instance?.keyed || section === 'keys') && tab('Keys', '/ui/keys', section === 'keys')}
        </nav>
        {sharedFile && (
          <nav class="tabs" aria-label="This file">
            {sharedFile.start !== '/ui/' &&
              !sharedFile.start.includes('/records/') &&
              tab('Overview', sharedFile.start, pathname === sharedFile.start)}
            {tab('Calls', '/ui/', section === '' || section === 'records')}
          </nav>
        )}
        <span class="spacer" />
        {instance?.team && hasTeamView(pathname) && <ScopeSwitch />}
        {sharedFile && <span class="dim">A shared copy, with {plural(sharedFile.masked, 'key')} masked</span>}
        {instance?.simulated && (
          <span class="badge warn" title="This is the demo. No real provider is called.">
            Simulated traffic
          </span>
        )}
        <button type="button" class="quiet live-only" onClick={() => setHelping(true)}>
          Help <kbd>?</kbd>
        </button>
      </header>
      <HealthBanners />
      <ReindexBanner />
      <main>
        {error && <Failure message={error} />}
        {instance && (
          <InstanceContext.Provider value={instance}>
            <Page key={inTeam()} section={section} id={id} />
          </InstanceContext.Provider>
        )}
      </main>
      {helping && <Help onClose={() => setHelping(false)} />}
    </>
  );
}
