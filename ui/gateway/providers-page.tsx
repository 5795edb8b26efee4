import type { ChannelStatus, ProviderStatus, Routing } from '../../server/api/gateway-routes';
import type { Instance } from '../../server/api/ui-routes';
import type { KnownModel } from '../../server/catalog/known-models';
import type { Stats } from '../../server/store/stats/gather-stats';
import { asList, asObject, lookUp } from '../../server/support/json';
import { CopyButton } from '../components/copy-button';
import { Fold } from '../components/fold';
import { Pending } from '../components/states';
import { useJson } from '../lib/api';
import { clock, count, dollars, percent, plural, UNKNOWN } from '../lib/format';
import { useLogVersion } from '../lib/live';
import { link, term } from '../lib/router';
import { FORMS, textOf } from './entry-fields';
import { type Editing, useEditing } from './use-editing';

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

const Off = () => (
  <span class="badge warn" title="It stays in the config file, and is not used.">
    off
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

const ratesOf = (price: unknown) =>
  FORMS.price.fields
    .filter((field) => textOf(price, field))
    .map((field) => `${field.label.replace(/,.*/, '')} ${textOf(price, field).replace(/(?<=^|: )(?=\d)/g, '$')}`)
    .join(' · ');

function Entries({ kind, editing }: { kind: 'alias' | 'price'; editing: Editing }) {
  const entries = editing.entries(kind);
  const heads = kind === 'alias' ? ['Alias', 'Routes'] : ['Your price for', 'Rates, with tokens by the million'];
  if (!entries.length) return null;
  return (
    <table class="data entries">
      <thead>
        <tr>
          <th>{heads[0]}</th>
          <th class="left">{heads[1]}</th>
          <th aria-label="Actions" />
        </tr>
      </thead>
      <tbody>
        {entries.map((entry) => (
          <tr key={entry.name}>
            <td>
              {entry.name} {editing.isOff(entry) && <Off />}
            </td>
            <td class="left">
              {kind === 'alias' ? asList(asObject(entry.value).routes).join(', ') : ratesOf(entry.value)}
            </td>
            <td>{editing.buttons(entry)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

const subjectOf = ({ model, name }: ChannelStatus) => ({ kind: 'channel' as const, name: model, channel: name });

function Routes({ routing: { channels, config_path }, editing }: { routing: Routing; editing: Editing }) {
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
        Changes are saved in <code>{config_path}</code>. <a href="/ui/keys">Keys</a> give each user a quota.
      </p>
      <div class="row wrap">
        {editing.add('provider')}
        {editing.add('channel')}
        {editing.add('alias')}
        {editing.add('price')}
      </div>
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
              <th aria-label="Actions" />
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
                <td>
                  {channel.rest ? (
                    <Resting status={channel} />
                  ) : !channel.enabled || editing.isOff(subjectOf(channel)) ? (
                    <Off />
                  ) : (
                    'on'
                  )}
                </td>
                <td>{editing.buttons(subjectOf(channel))}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      <Entries kind="alias" editing={editing} />
      <Entries kind="price" editing={editing} />
    </section>
  );
}

export function ProvidersPage() {
  const version = useLogVersion(2000);
  const editing = useEditing(version);
  const { data: routing, error } = useJson<Routing>('/api/providers', `${version} ${editing.saves}`);
  const models = useJson<{ models: KnownModel[] }>('/api/models', editing.saves).data?.models ?? [];
  const known = useJson<Instance>('/api/instance', editing.saves).data?.providers ?? [];
  const recent = useJson<Stats>('/api/stats?q=since:1h', version).data?.by.provider.rows ?? [];
  return (
    <>
      {routing ? (
        <Providers routing={routing} editing={editing} models={models} known={known} recent={recent} />
      ) : (
        <Pending error={error} />
      )}
      {editing.form}
    </>
  );
}

interface ProvidersProps {
  routing: Routing;
  editing: Editing;
  models: KnownModel[];
  known: Instance['providers'];
  recent: Stats['by']['provider']['rows'];
}

function Providers({ routing, editing, models, known, recent }: ProvidersProps) {
  const configured = editing.entries('provider');
  const inUse = ({ name, key }: ProviderStatus) =>
    Number(key === 'environment' || [...recent, ...configured].some((row) => row.name === name));
  return (
    <div class="scroll padded sunken">
      <div class="stack analytics">
        {editing.problem}
        <Routes routing={routing} editing={editing} />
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
                  {editing.isOff({ kind: 'provider', name }) && <Off />}
                  <span class="spacer" />
                  {health ? (
                    <a href={link('/ui/', { q: `${term('provider', name)} since:1h` })}>
                      {plural(health.calls, 'call')} in the last hour, {percent(health.error_rate)} failed
                    </a>
                  ) : (
                    <span class="dim">No calls in the last hour</span>
                  )}
                  {editing.buttons({ kind: 'provider', name })}
                </div>
                <p class="aside">
                  <code>
                    {location.origin}/{name}
                    {known.find((one) => one.name === name)?.sdk_path}
                  </code>{' '}
                  → <code>{url}</code> {lookUp(editing.upstreams, name) && <span class="badge">by --upstream</span>}
                </p>
                {own.length > 0 && <Fold title={plural(own.length, 'model')}>{() => <Models models={own} />}</Fold>}
              </section>
            );
          })}
      </div>
    </div>
  );
}
