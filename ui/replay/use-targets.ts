import { useState } from 'preact/hooks';
import type { Instance } from '../../server/api/ui-routes';
import type { KnownModel } from '../../server/catalog/known-models';
import type { ReplayTarget } from '../../server/replay/request';
import { useJson } from '../lib/api';
import { useParam } from '../lib/router';

export const fullName = ({ provider, model }: { provider: string; model?: string }): string =>
  model ? `${provider}/${model}` : provider;

export const labelOf = (target: ReplayTarget): string =>
  [fullName(target), target.reasoning?.effort].filter(Boolean).join(' · ');

export type Choice = ReturnType<typeof useTargets>;

function settings(choice: string, budget: string, known: KnownModel | undefined): ReplayTarget['reasoning'][] {
  if (choice === 'budget') return [{ budget_tokens: Math.max(0, Math.round(Number(budget || 4096))) }];
  if (choice !== 'sweep') return [choice ? { effort: choice as 'none' } : undefined];
  const efforts = known?.efforts.length
    ? known.efforts
    : known && !known.budget
      ? (['medium'] as const)
      : (['low', 'medium', 'high'] as const);
  return [...(known?.can_stop ? (['none'] as const) : []), ...efforts].map((effort) => ({ effort }));
}

/** The models and the reasoning setting that the address names. `preselected` stands until it names any. */
export function useTargets(preselected = '') {
  const names = (useParam('to') || preselected).split(',').filter(Boolean);
  const [reasoning, budget] = [useParam('reasoning'), useParam('budget')];
  const models = useJson<{ models: KnownModel[] }>('/api/models').data?.models ?? [];
  // Read afresh: a key may have been seen since the page loaded.
  const [keysVersion, setKeysVersion] = useState(0);
  const providers = useJson<Instance>('/api/instance', keysVersion).data?.providers ?? [];
  const refreshKeys = () => setKeysVersion((last) => last + 1);
  const targets = names.flatMap((name): ReplayTarget[] => {
    const [provider = '', model] = name.split(/\/(.*)/s);
    return settings(
      reasoning,
      budget,
      models.find((known) => fullName(known) === name),
    ).map((setting) => ({ provider, model, reasoning: setting }));
  });
  return { names, reasoning, budget, models, providers, targets, preselected, refreshKeys };
}
