// Strict readers of a stream, after the parsers of Codex and Gemini CLI, and Claude Code's gateway guide.
// Each throws where its agent would fail.
import { expect } from 'vitest';

const [text, count, list] = [expect.any(String), expect.any(Number), expect.any(Array)];

/** Each item's required fields, and the prefix that OpenAI demands of its id when it comes back. */
const CODEX_ITEMS = {
  message: ['msg', { role: 'assistant', content: [{ type: 'output_text', text }] }],
  reasoning: ['rs', { summary: list }],
  function_call: ['fc', { name: text, arguments: text, call_id: text }],
  custom_tool_call: ['ctc', { name: text, input: text, call_id: text }],
  tool_search_call: ['tsc', { execution: 'client', arguments: expect.any(Object), call_id: text }],
  web_search_call: ['ws', { action: { type: 'search' } }],
};

export function readAsCodex(events) {
  const items = [];
  let open;
  expect(events[0].type).toBe('response.created');
  for (const event of events) {
    if (event.type === 'response.output_item.added') open = event.item;
    else if (event.type.endsWith('.delta')) expect(open, 'a delta needs an open item').toBeDefined();
    else if (event.type === 'response.output_item.done') {
      const [prefix, fields] = CODEX_ITEMS[event.item.type];
      expect(event.item).toMatchObject({ ...fields, id: expect.stringMatching(`^${prefix}_`) });
      items.push(event.item);
      open = undefined;
    }
  }
  expect(events.at(-1)).toMatchObject({
    type: 'response.completed',
    response: {
      id: text,
      usage: {
        input_tokens: count,
        output_tokens: count,
        total_tokens: count,
        input_tokens_details: { cached_tokens: count },
        output_tokens_details: { reasoning_tokens: count },
      },
    },
  });
  return items;
}

const DELTAS = {
  text_delta: ['text', 'text'],
  thinking_delta: ['thinking', 'thinking'],
  signature_delta: ['thinking', 'signature'],
};

export function readAsClaudeCode(all) {
  const events = all.filter(({ type }) => type !== 'ping');
  const content = [];
  let open;
  let json = '';
  expect(events[0]).toMatchObject({ type: 'message_start', message: { content: [], usage: { input_tokens: count } } });
  for (const { type, index, content_block, delta } of events.slice(1, -2)) {
    expect([index, open === undefined]).toEqual([content.length, type === 'content_block_start']);
    if (type === 'content_block_start') {
      [open, json] = [{ ...content_block }, ''];
      if (/tool_use/.test(open.type))
        expect(open).toMatchObject({ id: expect.stringMatching(/^[\w-]+$/), name: expect.stringMatching(/./) });
    } else if (type === 'content_block_stop') {
      content.push(json ? { ...open, input: JSON.parse(json) } : open);
      open = undefined;
    } else if (delta.type === 'input_json_delta') json += delta.partial_json;
    else if (delta.type === 'citations_delta') open.citations = [...(open.citations ?? []), delta.citation];
    else {
      const [holder, field] = DELTAS[delta.type];
      expect(open.type).toBe(holder);
      open[field] += delta[field];
    }
  }
  const stop_reason = content.some(({ type }) => type === 'tool_use') ? 'tool_use' : 'end_turn';
  expect([open, ...events.slice(-2)]).toMatchObject([
    undefined,
    { type: 'message_delta', delta: { stop_reason }, usage: { output_tokens: count } },
    { type: 'message_stop' },
  ]);
  return content;
}

/** What Gemini CLI sends back of a turn: no thoughts, its text joined, and an id on every call. */
export function readAsGeminiCli(events) {
  const parts = [];
  for (const { candidates } of events) {
    const given = candidates[0].content.parts;
    if (given.some((part) => part.text === '' && Object.keys(part).length === 1)) continue;
    for (const part of given.filter(({ thought }) => !thought)) {
      const call = part.functionCall;
      if (call) parts.push({ ...part, functionCall: { ...call, id: call.id ?? `synth_${crypto.randomUUID()}` } });
      else if (parts.at(-1)?.text) parts.at(-1).text += part.text;
      else parts.push({ ...part });
    }
  }
  const firstCall = parts.find((part) => part.functionCall);
  if (firstCall) firstCall.thoughtSignature ??= 'skip_thought_signature_validator';
  else expect([events.at(-1).candidates[0].finishReason, parts.some((part) => part.text)]).toEqual(['STOP', true]);
  return parts;
}
