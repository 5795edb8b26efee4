import { useEffect, useRef, useState } from 'preact/hooks';
import type { KnownModel } from '../../server/catalog/known-models';
import { Select } from '../components/select';
import { dollars, UNKNOWN } from '../lib/format';
import { useInstance } from '../lib/instance';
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

type Offer = Pick<KnownModel, 'provider' | 'model'> & Partial<KnownModel>;

/** What a search may mean, likeliest first. A whole name comes before the names that only hold it. */
function offersFor(search: string, { models, preselected }: Choice, providers: Choice['providers']): Offer[] {
  const typed = search.trim();
  const home = preselected.split('/')[0];
  const hasKey = (provider: string) => providers.some(({ name, key }) => name === provider && key);
  const words = typed.toLowerCase().split(/\s+/);
  const matching = models.filter((model) => words.every((word) => fullName(model).toLowerCase().includes(word)));
  // Providers take turns, so that one long list does not bury the others.
  const place = (model: KnownModel) =>
    matching.indexOf(model) -
    matching.findIndex(({ provider }) => provider === model.provider) +
    (hasKey(model.provider) ? 0 : matching.length) -
    (model.model.toLowerCase() === typed.toLowerCase() ? 2 * matching.length : 0);
  const places = new Map(matching.map((model) => [model, place(model)]));
  const found = matching.toSorted((a, b) => (places.get(a) ?? 0) - (places.get(b) ?? 0)).slice(0, MOST_SHOWN);
  const [, prefix = '', model] = /^([\w-]+)\/([^\s,]+)$/.exec(typed) ?? [];
  const provider = prefix.toLowerCase();
  if (model && providers.some(({ name }) => name === provider)) {
    const whole = matching.find((known) => fullName(known) === `${provider}/${model}`) ?? { provider, model };
    return [whole, ...found.filter((known) => known !== whole)];
  }
  // A name that no list has may be a model of the original's provider.
  return home && models.length && !found.length && /^[^\s,/]+$/.test(typed)
    ? [{ provider: home, model: typed }]
    : found;
}

export function TargetPicker({ choice }: { choice: Choice }) {
  const { names, reasoning, budget, models } = choice;
  const atLoad = useInstance().providers;
  const providers = choice.providers.length ? choice.providers : atLoad;
  const [search, setSearch] = useState('');
  /** The offer that Enter picks. */
  const [active, setActive] = useState(-1);
  const list = useRef<HTMLDivElement>(null);
  useEffect(() => list.current?.children[active]?.scrollIntoView({ block: 'nearest' }), [active, search]);
  const offers = offersFor(search, choice, providers);
  const hasKey = (provider: string) => providers.some(({ name, key }) => name === provider && key);
  const set = (params: Record<string, string>) => navigate(here(params), true);
  // A comma alone says that none is chosen. With no parameter, the preselected model would come back.
  const toggle = (name: string) =>
    set({ to: (names.includes(name) ? names.filter((other) => other !== name) : [...names, name]).join(',') || ',' });

  function find(text: string) {
    setSearch(text);
    setActive(text.trim() ? 0 : -1);
  }

  function onKeyDown(event: KeyboardEvent) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const offer = offers[active];
    if (step) setActive(Math.max(0, Math.min(offers.length - 1, active + step)));
    else if (event.key === 'Enter' && offer && !event.isComposing) {
      if (!names.includes(fullName(offer))) toggle(fullName(offer));
      find('');
    } else return;
    event.preventDefault();
  }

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
        placeholder="Find, or type provider/model"
        value={search}
        onInput={(event) => find(event.currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      <div class="models" ref={list}>
        {offers.map((known, index) => (
          <label key={fullName(known)} class={`row ${index === active ? 'active' : ''}`}>
            <input type="checkbox" checked={names.includes(fullName(known))} onChange={() => toggle(fullName(known))} />
            <span class="grow" title={fullName(known)}>
              <span class="dim">{known.provider}/</span>
              {known.model}
            </span>
            {!hasKey(known.provider) && <span class="badge warn">no key</span>}
            <span class="dim">{rates(known)}</span>
          </label>
        ))}
        {models.length > 0 && !offers.length && (
          <p class="dim">No known model matches. Type its whole name, as provider/model.</p>
        )}
      </div>
      <p class="aside">Enter adds the marked model. Prices are for a million tokens in and out.</p>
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
