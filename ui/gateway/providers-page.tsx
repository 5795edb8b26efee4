import type { ProviderStatus, Routing } from '../../server/api/gateway-routes';
import type { KnownModel } from '../../server/catalog/known-models';
import type { Stats } from '../../server/store/stats/gather-stats';
import { CopyButton } from '../components/copy-button';
import { Fold } from '../components/fold';
import { Pending } from '../components/states';
import { useJson } from '../lib/api';
import { clock, count, dollars, percent, plural, UNKNOWN } from '../lib/format';
import { useInstance } from '../lib/instance';
import { useLogVersion } from '../lib/live';
import { link, term } from '../lib/router';

function Key({ status: { key, key_variable } }: { status: ProviderStatus }) {
  if (key === 'environment') return <span class="badge good">key set</span>;
  if (key === 'traffic' || key === 'pasted')
    return (
      <span class="badge warn" title={`Replay can use it. The gateway needs ${key_variable}.`}>
        {key === 'pasted' ? 'pasted' : 'seen in traffic'}
      </span>
    );
  return key ? (
    <span class="badge">none needed</span>
  ) : (
    <span class="dim">
      set <code>{key_variable}</code>
    </span>
  );
}

const Resting = ({ status: { rest } }: { status: ProviderStatus }) =>
  rest && (
    <span class="badge bad">
      {rest.model} {rest.why} until {clock(new Date(rest.until).toISOString())}
    </span>
  );

const rate = (value: number | null) => (value === null ? UNKNOWN : dollars(value, 3, 2));

const Models = ({ models }: { models: KnownModel[] }) => (
  <table class="data">
    <thead>
      <tr>
        <th>Model</th>
        <th class="left">Reasoning</th>
        <th>Context</th>
        <th>In / 1M</th>
        <th>Out / 1M</th>
      </tr>
    </thead>
    <tbody>
      {models.map(({ model, efforts, budget, context_window, input, output }) => (
        <tr key={model}>
          <td>{model}</td>
          <td class="left dim">{efforts.join(', ') || (budget ? 'budget' : '')}</td>
          <td>{count(context_window)}</td>
          <td>{rate(input)}</td>
          <td>{rate(output)}</td>
        </tr>
      ))}
    </tbody>
  </table>
);

function Routes({ routing: { channels, aliases, config_path } }: { routing: Routing }) {
  const base = `${location.origin}/gateway/v1`;
  return (
    <section class="card stack">
      <div class="row">
        <h2>Gateway</h2>
        <code class="grow">{base}</code>
        <CopyButton text={base} />
      </div>
      <p class="dim">
        A client of OpenAI's, Anthropic's or Google's API can call any model here, as <code>provider/model</code>.
        Aliases and channels are set in <code>{config_path}</code>. <a href="/ui/keys">Keys</a> give each user a quota.
      </p>
      {Object.entries(aliases).map(([name, meant]) => (
        <p key={name}>
          <b>{name}</b> → {meant.join(', ')}
        </p>
      ))}
      {channels.length > 0 && (
        <table class="data">
          <thead>
            <tr>
              <th>Model</th>
              <th class="left">Channel</th>
              <th class="left">URL</th>
              <th>Priority</th>
              <th>Key</th>
              <th>State</th>
            </tr>
          </thead>
          <tbody>
            {channels.map((channel) => (
              <tr key={`${channel.model} ${channel.name}`}>
                <td>
                  {channel.model} {channel.deployment && <span class="dim">as {channel.deployment}</span>}
                </td>
                <td class="left">{channel.name}</td>
                <td class="left dim">{channel.url}</td>
                <td>{channel.priority}</td>
                <td>
                  <Key status={channel} />
                </td>
                <td>{channel.rest ? <Resting status={channel} /> : channel.enabled ? 'on' : 'off'}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </section>
  );
}

export function ProvidersPage() {
  const version = useLogVersion(2000);
  const { providers: known } = useInstance();
  const { data: routing, error } = useJson<Routing>('/api/providers', version);
  const models = useJson<{ models: KnownModel[] }>('/api/models').data?.models ?? [];
  const recent = useJson<Stats>('/api/stats?q=since:1h', version).data?.by.provider.rows ?? [];
  if (!routing) return <Pending error={error} />;
  const inUse = ({ name, key }: ProviderStatus) =>
    Number(key === 'environment' || recent.some((row) => row.name === name));
  return (
    <div class="scroll padded sunken">
      <div class="stack analytics">
        <Routes routing={routing} />
        {routing.providers
          .toSorted((a, b) => inUse(b) - inUse(a))
          .map((status) => {
            const { name, url } = status;
            const health = recent.find((row) => row.name === name);
            const own = models.filter(({ provider }) => provider === name);
            return (
              <section key={name} class="card">
                <div class="row wrap">
                  <h2>{name}</h2>
                  <Key status={status} />
                  <Resting status={status} />
                  <span class="spacer" />
                  {health ? (
                    <a href={link('/ui/', { q: `${term('provider', name)} since:1h` })}>
                      {plural(health.calls, 'call')} in the last hour, {percent(health.error_rate)} failed
                    </a>
                  ) : (
                    <span class="dim">No calls in the last hour</span>
                  )}
                </div>
                <p class="aside">
                  <code>
                    {location.origin}/{name}
                    {known.find((one) => one.name === name)?.sdk_path}
                  </code>{' '}
                  → <code>{url}</code>
                </p>
                {own.length > 0 && <Fold title={plural(own.length, 'model')}>{() => <Models models={own} />}</Fold>}
              </section>
            );
          })}
      </div>
    </div>
  );
}
