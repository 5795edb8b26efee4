/** Turns the source's reasoning setting into one that the target takes. docs/reasoning.md has the rules. */
import type { Effort } from '../catalog/abilities.js';
import { canReason } from '../catalog/capabilities.js';
import type { ReasoningConfig } from '../formats/model.js';
import { budgetFor, effortFor, isEffort, nearestEffort } from './efforts.js';
import { cannotTranslate, type Job } from './job.js';

type Setting = Omit<ReasoningConfig, 'exclude'>;

const OFF: Setting = { enabled: false, effort: null, budget_tokens: null };
const ON: Setting = { ...OFF, enabled: true };
const UNSAID: Setting = { ...OFF, enabled: null };

export function fitReasoning(job: Job): void {
  const { prompt, target, changes, format } = job;
  const { can, model } = target;
  const asked = prompt.reasoning;
  // The vendor may have a new level.
  if (job.own && job.sameModel && asked?.effort && asked.enabled && !isEffort(asked.effort)) return;
  if (
    format === 'openai-chat' &&
    can.toolsNeedResponses &&
    prompt.tools.length &&
    /^(openai|azure)$/.test(target.provider.kind)
  ) {
    if (!can.canStop)
      throw cannotTranslate(`${model} takes tools only in the openai-responses format. Leave the format out.`);
    if (asked?.enabled !== false)
      changes.clamped(
        'reasoning',
        asked,
        'none',
        `On Chat Completions ${model} takes tools only with reasoning off. Use openai-responses to keep it.`,
      );
    prompt.reasoning = { ...OFF, exclude: false };
  } else if (
    asked &&
    isEffort(prompt.answerEffort) &&
    can.vendor === 'anthropic' &&
    format !== 'openai-chat' &&
    can.efforts.length &&
    (asked.enabled || can.canStop)
  ) {
    // Claude's effort also governs an answer given without thinking, and then goes no higher than high.
    const off = asked.enabled === false;
    const effort = fitEffort(
      job,
      prompt.answerEffort,
      off && can.thinksByDefault ? can.efforts.slice(0, can.efforts.indexOf('high') + 1) : undefined,
    );
    prompt.reasoning = { ...(off ? OFF : UNSAID), effort, exclude: asked.exclude };
  } else if (asked && !canReason(can)) {
    changes.dropped(
      'reasoning',
      asked,
      `${model} has no reasoning setting that Tapline knows. If it has one, describe it under models in the config.`,
    );
    prompt.reasoning = null;
  } else if (asked) {
    prompt.reasoning = {
      ...(asked.enabled === null ? UNSAID : asked.enabled ? turnOn(job, asked) : turnOff(job)),
      exclude: asked.exclude,
    };
    noteVisibility(job, prompt.reasoning);
  }
  if (can.thinksInStreamOnly && !prompt.stream && prompt.reasoning?.enabled !== false) {
    changes.clamped('reasoning', asked, 'off', `${model} thinks only in a stream. Replay with stream on to keep it.`);
    prompt.reasoning = { ...OFF, exclude: false };
  }
}

function turnOff(job: Job): Setting {
  const { can, model } = job.target;
  if (job.prompt.answerEffort)
    job.changes.dropped(
      'output_config.effort',
      job.prompt.answerEffort,
      `${model} has no effort apart from its reasoning, which is off.`,
    );
  if (can.canStop) return OFF;
  const effort = can.efforts[0] ?? null;
  const lowest = effort ? { ...ON, effort } : { ...ON, budget_tokens: can.budget?.[0] ?? null };
  const betweenTools = can.betweenTools && job.format !== 'openai-chat';
  job.changes.clamped(
    'reasoning',
    'off',
    betweenTools ? 'between_tools' : (effort ?? lowest.budget_tokens),
    `${model} cannot stop reasoning, so it gets its lowest setting.`,
  );
  return betweenTools ? { ...lowest, enabled: false } : lowest;
}

function turnOn(job: Job, asked: ReasoningConfig): Setting {
  const { target, changes, prompt } = job;
  const { can, model } = target;
  const budget = asked.budget_tokens;
  if (!can.efforts.length && !can.budget) {
    if (asked.effort || budget)
      changes.mapped('reasoning', budget ?? asked.effort, 'on', `${model} has only an on/off switch.`);
    return ON;
  }
  // Claude 4.5's effort does not turn thinking on, so it needs a budget beside it.
  const effortSuffices =
    can.efforts.length > 0 && (can.vendor !== 'anthropic' || can.adaptive || job.format === 'openai-chat');
  const besideBudget = () =>
    !effortSuffices && can.efforts.length && isEffort(asked.effort) ? fitEffort(job, asked.effort) : null;
  if (budget && can.budget) {
    if (asked.effort && (effortSuffices || !can.efforts.length))
      changes.dropped(
        'reasoning.effort',
        asked.effort,
        `Both an effort and a budget were given, and ${model} gets the budget.`,
      );
    return { enabled: true, effort: besideBudget(), budget_tokens: fitBudget(job, budget) };
  }
  if (!asked.effort && !budget && job.native && (can.adaptive || job.format === 'gemini')) return ON;
  const effort = effortAsked(job, asked);
  if (effortSuffices) return { ...ON, effort: fitEffort(job, effort) };
  const tokens = budgetFor(effort, prompt.maxTokens);
  changes.mapped(
    'reasoning.effort',
    effort,
    tokens,
    `${model} takes a budget of tokens: ${prompt.maxTokens ? `the share of the output cap that ${effort} stands for` : `the usual one for ${effort}`}.`,
  );
  return { enabled: true, effort: besideBudget(), budget_tokens: fitBudget(job, tokens) };
}

function effortAsked(
  { changes, prompt, target: { model } }: Job,
  { effort, budget_tokens: budget }: ReasoningConfig,
): Effort {
  if (isEffort(effort)) {
    if (budget)
      changes.dropped(
        'reasoning.budget_tokens',
        budget,
        `${model} takes no budget, and gets the effort that was given with it.`,
      );
    return effort;
  }
  const chosen = budget ? effortFor(budget, prompt.maxTokens) : 'medium';
  if (budget)
    changes.mapped(
      'reasoning.budget_tokens',
      budget,
      chosen,
      `${model} takes an effort, and this is the nearest to the budget.`,
    );
  else
    changes.mapped(
      'reasoning',
      effort ?? 'on',
      chosen,
      effort
        ? `"${effort}" is not an effort that Tapline knows.`
        : 'Reasoning was turned on with no level, which is medium.',
    );
  return chosen;
}

function fitEffort(
  { target: { can, model, provider }, format, changes }: Job,
  wanted: Effort,
  efforts = can.efforts,
): Effort {
  const onOpenAiChat = format === 'openai-chat' && can.vendor === 'openai' && provider.kind !== 'openrouter';
  const offered = efforts.filter((effort) => effort !== 'max' || !onOpenAiChat);
  const effort = nearestEffort(wanted, offered);
  if (effort !== wanted)
    changes.clamped(
      'reasoning.effort',
      wanted,
      effort,
      `${model} takes only ${offered.join(', ')}${offered.length < can.efforts.length ? ' in this request' : ''}.`,
    );
  return effort;
}

function fitBudget({ prompt, target: { can, model }, changes }: Job, wanted: number): number {
  const [least, ceiling] = can.budget ?? [wanted, wanted];
  const cap = prompt.maxTokens;
  let budget = Math.max(least, Math.min(wanted, ceiling));
  // Claude's budget must stay under its output cap.
  if (can.vendor === 'anthropic' && cap && cap <= least) {
    budget = least;
    prompt.maxTokens = least + cap;
    changes.clamped(
      'max_tokens',
      cap,
      prompt.maxTokens,
      `No budget that ${model} takes fits under the cap, so the cap was raised by the least one.`,
    );
  } else if (can.vendor === 'anthropic') {
    const room = cap ?? can.maxOutput ?? Number.POSITIVE_INFINITY;
    if (wanted >= room) budget = Math.max(least, budgetFor('max', room));
  }
  if (budget !== wanted)
    changes.clamped(
      'reasoning.budget_tokens',
      wanted,
      budget,
      `${model} takes a budget from ${least} to ${ceiling}${can.vendor === 'anthropic' ? ', under its output cap' : ''}.`,
    );
  return budget;
}

function noteVisibility(
  { format, target: { can, model, dialect }, changes, native }: Job,
  { enabled, exclude }: ReasoningConfig,
): void {
  if (enabled === false) return;
  const askable =
    format === 'openai-responses' ||
    format === 'gemini' ||
    (format === 'openai-chat' ? dialect.control === 'google' : can.hidesThinking);
  const hideable = askable || (format === 'openai-chat' && (can.vendor === 'openai' || dialect.control === 'groq'));
  if (exclude && !hideable)
    changes.dropped('reasoning.exclude', true, `${model} cannot be told to keep its reasoning text back.`);
  if (!exclude && askable && !native)
    changes.added('reasoning.summary', true, `${model} returns its reasoning text only when asked, so it is asked.`);
}
