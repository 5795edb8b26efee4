import { useState } from 'preact/hooks';
import type { KnownModel } from '../../server/catalog/known-models';
import { Select } from '../components/select';
import { dollars, UNKNOWN } from '../lib/format';
import { here, navigate } from '../lib/router';
import { type Choice, fullName } from './use-targets';

const MOST_SHOWN = 60;
const REASONING = {
  '': 'Keep its reasoning',
  none: 'Reasoning off',
  minimal: 'Effort: minimal',
  low: 'Effort: low',
  medium: 'Effort: medium',
  high: 'Effort: high',
  xhigh: 'Effort: xhigh',
  max: 'Effort: max',
  budget: 'A budget of tokens',
  sweep: 'Sweep every effort',
};

const rates = ({ input, output }: Partial<KnownModel>) =>
  typeof input === 'number' ? `${dollars(input, 2)} / ${dollars(output ?? 0, 2)}` : UNKNOWN;

export function TargetPicker({ choice: { names, reasoning, budget, models, providers } }: { choice: Choice }) {
  const [search, setSearch] = useState('');
  const set = (params: Record<string, string>) => navigate(here({ ...params, runs: null }), true);
  const toggle = (name: string) =>
    set({ to: (names.includes(name) ? names.filter((other) => other !== name) : [...names, name]).join(',') });
  const hasKey = (provider: string) => Boolean(providers.find(({ name }) => name === provider)?.key);
  const words = search.toLowerCase().split(/\s+/);
  const matching = models.filter((model) => words.every((word) => fullName(model).toLowerCase().includes(word)));
  // Providers take turns, so that one long list does not bury the others.
  const place = (model: KnownModel) =>
    matching.indexOf(model) -
    matching.findIndex(({ provider }) => provider === model.provider) +
    (hasKey(model.provider) ? 0 : matching.length);
  const places = new Map(matching.map((model) => [model, place(model)]));
  const found = matching.toSorted((a, b) => (places.get(a) ?? 0) - (places.get(b) ?? 0));
  const [, provider = '', model] = /^([\w-]+)\/([^\s,]+)$/.exec(search.trim()) ?? [];
  const typed =
    model &&
    providers.some(({ name }) => name === provider) &&
    !found.some((known) => fullName(known) === search.trim())
      ? [{ provider, model }]
      : [];
  return (
    <>
      <h2>Models</h2>
      {names.length > 0 && (
        <div class="chips">
          {names.map((name) => (
            <button key={name} type="button" class="chip" aria-label={`Remove ${name}`} onClick={() => toggle(name)}>
              {name} ✕
            </button>
          ))}
        </div>
      )}
      <input
        type="search"
        aria-label="Find a model"
        placeholder="Find a model, or type provider/model"
        onInput={(event) => setSearch(event.currentTarget.value)}
      />
      <div class="models">
        {[...found.slice(0, MOST_SHOWN), ...typed].map((known) => (
          <label key={fullName(known)} class="row">
            <input type="checkbox" checked={names.includes(fullName(known))} onChange={() => toggle(fullName(known))} />
            <span class="grow" title={fullName(known)}>
              <span class="dim">{known.provider}/</span>
              {known.model}
            </span>
            {!hasKey(known.provider) && <span class="badge warn">no key</span>}
            <span class="dim">{rates(known)}</span>
          </label>
        ))}
        {models.length > 0 && !found.length && !typed.length && (
          <p class="dim">No known model matches. Type its whole name, as provider/model.</p>
        )}
      </div>
      <p class="aside">Prices are for a million tokens in and out.</p>
      <h2>Reasoning</h2>
      <Select label="Reasoning" value={reasoning} options={REASONING} onChange={(value) => set({ reasoning: value })} />
      {reasoning === 'budget' && (
        <input
          type="number"
          min={0}
          aria-label="Budget in tokens"
          value={budget || 4096}
          onChange={(event) => set({ budget: event.currentTarget.value })}
        />
      )}
    </>
  );
}
