import { withTextJoined } from '../../formats/parts.js';
import { spendOn } from '../../record/spend.js';
import { costText, outcomeText, wholeSpendOf } from '../../record/summary-text.js';
import { type OnDamage, unlessDamaged } from '../../store/damage.js';
import type { Log } from '../../store/log.js';
import { formatCount, formatDuration, formatUsd, plural } from '../../support/units.js';
import type { ConversationView, OutlineStep } from '../agent-outline.js';
import { stepOf } from '../conversation-views.js';
import type { Carried } from '../waste.js';
import { missText, partsText, turnsText } from './call.js';
import { blocks, bullets, clip, type Layout, plain, table } from './text.js';

const MOST_STEPS = 24;
const COLUMNS = [
  { title: 'Step' },
  { title: 'Id' },
  { title: 'Did', fills: true },
  { title: 'Time', right: true },
  { title: 'Cost', right: true },
];

const costOf = ({ call }: OutlineStep) => call.cost?.total_usd ?? 0;

function rowOf({ call, number, depth }: OutlineStep): string[] {
  const troubles = [outcomeText(call) !== 'ok' && outcomeText(call), call.cache_miss && 'cache miss'].filter(Boolean);
  const did = call.tools_called.join(', ') || call.preview.output || call.error?.message;
  return [
    depth ? `${'↳'.repeat(depth)} ${call.agent?.slice(0, 10)} ${number}` : `${number}`,
    call.id,
    `${troubles.length ? `(${troubles.join(', ')}) ` : ''}${did ?? ''}`,
    formatDuration(call.timing.total_ms),
    costText(call),
  ];
}

/** When short: the ends, what went wrong, and what cost most. */
function worthShowing(steps: OutlineStep[]): OutlineStep[] {
  const troubled = steps.filter(({ call }) => call.outcome !== 'ok' || call.cache_miss).slice(0, MOST_STEPS / 2);
  const ranked = new Set([
    ...steps.slice(0, 2),
    ...steps.slice(-2),
    ...troubled,
    ...steps.toSorted((a, b) => costOf(b) - costOf(a)),
  ]);
  const chosen = new Set([...ranked].slice(0, MOST_STEPS));
  return steps.filter((step) => chosen.has(step));
}

export function outlineMarkdown({ steps, waste, damaged = [] }: ConversationView, layout: Layout): string {
  const shown = layout.full ? steps : worthShowing(steps);
  const [costliest] = steps.toSorted((a, b) => costOf(b) - costOf(a));
  const wasted = (what: string, some: Carried[]) => {
    const usd = some.some((one) => one.usd !== null) ? some.reduce((sum, one) => sum + (one.usd ?? 0), 0) : null;
    const names = plain(some.map(({ name, tokens }) => `${name} (${formatCount(tokens)} tokens)`).join(', '));
    return some.length > 0 && `${what}, about ${formatUsd(usd)}: ${layout.full ? names : clip(names, layout.width)}`;
  };
  return blocks(
    bullets(
      [
        `${plural(steps.length, 'step')}${steps.some(({ depth }) => depth) ? ", sub-agents' included," : ''} for ${wholeSpendOf(spendOn(steps.map(({ call }) => call)))}`,
        ...damaged.map((problem) => `${plain(problem)} It is left out.`),
        costliest?.call.cost && `Highest cost: ${costliest.call.id}, at ${costText(costliest.call)}`,
        wasted('Tools defined and never called', waste.unused_tools),
        wasted('Largest results carried through later turns', waste.largest_results),
      ],
      layout,
    ),
    table(COLUMNS, shown.map(rowOf), layout),
    shown.length < steps.length && `${steps.length - shown.length} cheaper steps are left out. \`--full\` shows all.`,
  );
}

function stepMarkdown(log: Log, { call }: OutlineStep, layout: Layout): string {
  const { opening, input, parts } = stepOf(log, call.id);
  return blocks(
    missText(call),
    ...partsText(opening?.system ?? [], 'System', layout),
    ...turnsText(input, layout),
    ...partsText(withTextJoined(parts), 'Answer', layout),
    call.error && `**Error** ${plain(call.error.message)}`,
  );
}

export function conversationMarkdown(log: Log, view: ConversationView, layout: Layout, report: OnDamage): string {
  const own = view.steps.filter(({ depth }) => !depth);
  view.damaged?.forEach(report);
  const transcript = (layout.full ? own : []).map((step) => {
    const problems: string[] = [];
    const text = unlessDamaged(
      () => stepMarkdown(log, step, layout),
      (problem) => problems.push(problem),
    );
    problems.forEach(report);
    return blocks(`## Step ${step.number}`, text, ...problems.map(plain));
  });
  return blocks(
    `# ${clip(plain(own[0]?.call.preview.input || 'Conversation'), layout.width - 2)}`,
    outlineMarkdown(view, layout),
    ...transcript,
  );
}
