import { hostedCalls } from '../../formats/hosted-tools.js';
import type { Part, Turn } from '../../formats/model.js';
import { parametersOf } from '../../formats/parameters.js';
import { answerText, nameResults, readableText, withTextJoined } from '../../formats/parts.js';
import { CAUSES } from '../../record/miss-causes.js';
import { costText, describeReasoning, outcomeText, tokensText } from '../../record/summary-text.js';
import type { Summary } from '../../record/types.js';
import { formatDuration, formatUsd, plural } from '../../support/units.js';
import type { CallView } from '../views.js';
import { blocks, bullets, clip, fenced, type Layout, plain } from './text.js';

/** Lines of each kind of text, and parts of a side, when short. */
const LINES = { answer: 30, input: 10, reasoning: 4, system: 3 };
const MOST_PARTS = 6;
const SPEAKERS = { user: 'User', assistant: 'Model', system: 'System' };

export function partsText(parts: Part[], speaker: string, layout: Layout, lines = LINES.input): string[] {
  const hosted = hostedCalls(parts);
  return parts.flatMap((part) => {
    const titled = (title: string, text: string, most = LINES.input) =>
      text.trim() ? [`${title}:\n${fenced(text, layout, most)}`] : [];
    const call = hosted.get(part);
    if (call === null) return [];
    if (call) {
      const found = call.sources.map(({ url }) => `→ ${url}`).join('\n') || call.output;
      return titled(`The provider ran ${plain(call.name)}`, `${call.query}\n${found}`.trim() || '(no details)');
    }
    if (part.type === 'reasoning') return titled('Reasoning', part.text, LINES.reasoning);
    if (part.type === 'tool_call') return titled(`Call of ${plain(part.name)}`, part.arguments || '{}');
    if (part.type === 'tool_result')
      return titled(
        `${part.is_error ? 'Error from' : 'Result of'} ${plain(part.name ?? part.id)}`,
        readableText(part) || '(empty)',
      );
    return part.type === 'text' ? titled(speaker, part.text, lines) : [`${speaker}: ${plain(readableText(part))}`];
  });
}

export const turnsText = (turns: Turn[], layout: Layout): string[] =>
  turns.flatMap(({ role, parts }) => partsText(parts, SPEAKERS[role], layout));

const latest = (some: string[], { full }: Layout) =>
  full || some.length <= MOST_PARTS
    ? some
    : [
        `${plural(some.length - MOST_PARTS, 'earlier part')} left out. \`--full\` shows all.`,
        ...some.slice(-MOST_PARTS),
      ];

export function missText({ cache_miss: miss }: Summary): string | undefined {
  if (!miss) return undefined;
  const [title, advice] = CAUSES[miss.cause];
  const lost = miss.lost_usd ? ` A hit would have cost ${formatUsd(miss.lost_usd)} less.` : '';
  return `**Cache miss.** ${title}${miss.at ? ` at ${plain(miss.at)}` : ''}.${lost} ${advice}`;
}

function facts({ summary: call, prompt }: CallView, layout: Layout): string {
  const { user, session, properties } = call.labels;
  const listed = (title: string, pairs: [string, string | null | undefined][]) => {
    const given = pairs.flatMap(([name, value]) =>
      value ? [plain(`${name}=${layout.full ? value : clip(value, 40)}`)] : [],
    );
    return given.length > 0 && `${title}: ${given.join(', ')}`;
  };
  const tools = plain(prompt.tools.map(({ name }) => name).join(', '));
  return bullets(
    [
      `${call.id} · ${new Date(call.started_at).toLocaleString('sv')} · ${outcomeText(call)} · ${formatDuration(call.timing.total_ms)} · ${costText(call)}${call.starred ? ' · starred' : ''}`,
      call.error &&
        `**Error** ${plain(`${call.error.type}: ${layout.full ? call.error.message : clip(call.error.message, 1000)}`)}`,
      call.advice && plain(call.advice),
      call.usage && `Tokens: ${tokensText(call)}`,
      missText(call),
      call.lost_reasoning &&
        `**The request ${call.lost_reasoning.kind} the reasoning** that came with the last tool calls.`,
      listed('Parameters', [['reasoning', describeReasoning(call)], ...parametersOf(prompt)]),
      tools && `Tools: ${layout.full ? tools : clip(tools, layout.width - 10)}`,
      listed('Labels', Object.entries({ user, session, run: call.run, ...properties })),
      call.previous_id && `Follows ${call.previous_id}, in the conversation ${call.conversation_id}`,
      call.replay && `${call.replay.judge ? 'Judges a replay of' : 'Replays'} ${call.replay.of}`,
      call.gateway?.attempts ? `Its attempts: tapline list attempt:${call.id}` : undefined,
      call.note && `Note: ${plain(call.note)}`,
    ],
    layout,
  );
}

export function callMarkdown(view: CallView, layout: Layout): string {
  const { summary, prompt, parts, miss } = view;
  nameResults(prompt.turns);
  const seen = layout.full ? 0 : summary.seen_turns;
  const system =
    layout.full || !seen
      ? partsText([{ type: 'text', text: answerText(prompt.system) }], 'System', layout, LINES.system)
      : [];
  const asked = [...system, ...latest(turnsText(prompt.turns.slice(seen), layout), layout)];
  const answered = latest(partsText(withTextJoined(parts), 'Answer', layout, LINES.answer), layout);
  const marked = (sign: string, text: string) => `${sign} ${text.replaceAll('\n', ' ')}`;
  return blocks(
    `# ${clip(plain(`${summary.provider} ${summary.model ?? `${summary.method} ${summary.path}`}`), layout.width - 2)}`,
    facts(view, layout),
    miss && fenced(`${marked('-', miss.before)}\n${marked('+', miss.after)}`, layout, LINES.input, 'diff'),
    asked.length > 0 && blocks(seen ? `## Request, after ${plural(seen, 'earlier turn')}` : '## Request', ...asked),
    answered.length > 0 && blocks('## Reply', ...answered),
  );
}
