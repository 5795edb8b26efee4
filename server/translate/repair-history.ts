/** Makes the history one that the target accepts. */
import type { Part, Prompt, Role, Turn } from '../formats/model.js';
import { allParts, partsOfType, reasoningText } from '../formats/parts.js';
import { addTurn } from '../formats/prompt-builder.js';
import { fitParts, moveGoogleSignatures, placeOf } from './fit-parts.js';
import { cannotTranslate, type Job, willThink } from './job.js';
import { arePaired, pairTools } from './pair-tools.js';

/** Google's documented stand-in, for calls that another model made. */
const FOREIGN_CALL = 'skip_thought_signature_validator';

const said = (role: Role, text: string): Turn => ({ role, parts: [{ type: 'text', text }] });

export function repairHistory(job: Job): void {
  const { prompt, changes } = job;
  const system = fitParts(job, prompt.system, 'system');
  const misplaced = system.filter((part) => part.type !== 'text' && !job.own);
  if (misplaced.length)
    changes.mapped(
      placeOf(misplaced[0]),
      'system',
      'user',
      'A system prompt holds only text, so the rest opens the first message.',
    );
  const fitted: Turn[] = [{ role: 'user', parts: misplaced }, ...prompt.turns.map((turn) => fitTurn(job, turn))];
  const turns = job.own && (prompt.state.length || arePaired(job, fitted)) ? fitted : pairTools(job, fitted);
  prompt.system = system.filter((part) => !misplaced.includes(part));
  prompt.turns = [];
  for (const { role, parts } of turns) if (parts.length) addTurn(prompt, role, parts);
  if (job.format === 'openai-chat' && job.target.dialect.strictOrder)
    prompt.turns = prompt.turns.flatMap((turn) => separateResults(job, turn));
  if (job.own && job.format === 'gemini' && job.target.provider.kind === 'vertex') dropCallIds(job);
  fitEnds(job);
  fitSignedHistory(job);
}

function fitTurn(job: Job, { role, parts: original }: Turn): Turn {
  const { changes, rules, target } = job;
  let parts = fitParts(job, moveGoogleSignatures(job, original), role);
  if (job.format === 'openai-responses') parts = fitReasoningItems(job, parts);
  if (role === 'assistant' && parts.length && parts.every((part) => part.type === 'reasoning')) {
    changes.dropped(
      placeOf(parts[0]),
      reasoningText(parts) || 'reasoning',
      'Reasoning cannot be sent back without the answer that followed it.',
    );
    parts = [];
  }
  if (role === 'user' && !parts.length && original.some((part) => part.type !== 'text'))
    parts = [{ type: 'text', text: '[An attachment was left out.]' }];
  // Claude has rules for where a system message may stand, which only its own clients follow.
  if (role !== 'system' || (rules.systemTurns && (job.native || job.format !== 'anthropic'))) return { role, parts };
  changes.mapped(
    placeOf(parts[0]),
    'system',
    'user',
    `${target.model} takes a system message only at the start, so this one is sent as the user's.`,
  );
  return { role: 'user', parts };
}

function fitReasoningItems({ changes, target, own, source }: Job, parts: Part[]): Part[] {
  // OpenAI holds the content of an item that it has stored.
  const isStored = own && source.request?.body.store !== false;
  const lastSaid = parts.findLastIndex((part) => part.type !== 'reasoning');
  const sealed = new Set(partsOfType(parts, 'reasoning').flatMap(({ id, encrypted }) => (encrypted ? [id] : [])));
  const kept = parts.filter((part, index) => {
    if (part.type !== 'reasoning' || (index < lastSaid && (isStored || !part.id || sealed.has(part.id)))) return true;
    changes.dropped(
      placeOf(part),
      part.text || 'reasoning',
      'A reasoning item needs its encrypted content, and an item after it.',
    );
    return false;
  });
  // DeepSeek allows nothing between sibling calls.
  return target.provider.kind === 'deepseek'
    ? kept.toSorted((a, b) => Number(a.type === 'tool_call') - Number(b.type === 'tool_call'))
    : kept;
}

function separateResults({ changes, target }: Job, turn: Turn): Turn[] {
  const results = partsOfType(turn.parts, 'tool_result');
  if (!results.length || results.length === turn.parts.length) return [turn];
  changes.added('messages', 'OK.', `${target.provider.name} needs a reply between a tool result and a user message.`);
  return [
    { role: 'user', parts: results },
    said('assistant', 'OK.'),
    { role: 'user', parts: turn.parts.slice(results.length) },
  ];
}

function dropCallIds({ prompt, changes }: Job): void {
  for (const part of allParts(prompt)) {
    if ((part.type !== 'tool_call' && part.type !== 'tool_result') || !part.id) continue;
    changes.dropped(`${placeOf(part)}.id`, part.id, 'Vertex takes no ids on function calls.');
    part.id = '';
  }
}

function fitEnds(job: Job): void {
  const { prompt, rules, changes, target } = job;
  if (job.own && target.can.vendor !== 'anthropic') return;
  if (!prompt.turns.length && !prompt.system.length) throw cannotTranslate('This call has no messages to send.');
  if (!prompt.turns.length || (rules.startsWithUser && !job.own && prompt.turns[0]?.role !== 'user')) {
    changes.added('messages[0]', 'Begin.', `${target.model} needs the user to speak first.`);
    prompt.turns.unshift(said('user', 'Begin.'));
  }
  const last = prompt.turns.at(-1);
  if (last?.role !== 'assistant' || last.parts.at(-1)?.type === 'opaque') return;
  const claude = target.can.vendor === 'anthropic';
  const ending = last.parts.at(-1);
  if (!rules.endsWithAssistant || (claude && (willThink(job) || prompt.output))) {
    changes.added(
      'messages',
      'Continue.',
      `${target.model} cannot carry on from the start of its own answer here, so the user asks it to.`,
    );
    prompt.turns.push(said('user', 'Continue.'));
  } else if (claude && ending?.type === 'text' && /\s$/.test(ending.text)) {
    changes.dropped(placeOf(ending), 'trailing space', 'Claude refuses a prefill that ends in white space.');
    ending.text = ending.text.trimEnd();
  }
}

/** The model's turns since the user last said something. */
const openSteps = ({ turns }: Prompt): Turn[] =>
  turns
    .slice(
      turns.findLastIndex(
        ({ role, parts }) =>
          role === 'user' && parts[0]?.type !== 'tool_result' && parts.some((part) => part.type === 'text'),
      ) + 1,
    )
    .filter(({ role }) => role === 'assistant');

function fitSignedHistory(job: Job): void {
  const { prompt, changes, target, rules } = job;
  const { can, model } = target;
  const steps = openSteps(prompt);
  for (const [call] of can.signsCalls && rules.signedParts && target.provider.kind !== 'openrouter'
    ? steps.map(({ parts }) => partsOfType(parts, 'tool_call'))
    : []) {
    if (!call || call.signature) continue;
    call.signature = FOREIGN_CALL;
    changes.added(
      `${placeOf(call)}.thoughtSignature`,
      FOREIGN_CALL,
      `${model} needs a signature on each open call, and this marks one that it did not make.`,
    );
  }
  if (can.vendor !== 'anthropic' || job.format === 'openai-chat') return;
  if (
    prompt.reasoning?.budget_tokens &&
    steps[0]?.parts.some((part) => part.type === 'tool_call') &&
    steps[0].parts[0]?.type !== 'reasoning'
  ) {
    changes.dropped(
      'reasoning',
      'thinking in this turn',
      `The open tool turn did not begin with Claude's thinking, so ${model} will not think until the user next speaks.`,
    );
  }
  const isAsWritten = job.own && job.sameModel && !changes.touches(/^(system|messages|tools)/);
  if (
    isAsWritten ||
    !can.bindsThinking ||
    !prompt.turns.some(({ parts }) => parts.some((part) => part.type === 'reasoning'))
  )
    return;
  if (prompt.reasoning?.enabled === false) {
    changes.dropped(
      'messages',
      'reasoning',
      `${model} ties thinking to the exact prompt that led to it, and with thinking off cannot be told to skip it.`,
    );
    for (const turn of prompt.turns) turn.parts = turn.parts.filter((part) => part.type !== 'reasoning');
  } else {
    prompt.dropStaleThinking = true;
    changes.added(
      'thinking.block_binding',
      'drop_block',
      `${model} ties thinking to the exact prompt that led to it. This lets it skip a block that no longer fits, and not refuse the call.`,
    );
  }
}
