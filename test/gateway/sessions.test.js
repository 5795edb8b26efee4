import { describe, expect, test } from 'vitest';
import { readAsClaudeCode, readAsCodex, readAsGeminiCli } from '../support/agents.js';
import { startGateway } from '../support/gateway.js';
import { anthropic, chatChunk, gemini, responses, sse } from '../support/replies.js';

const { call } = await startGateway();
const stream = true;
const DETAILS = { input_tokens_details: { cached_tokens: 0 }, output_tokens_details: { reasoning_tokens: 0 } };

/** `reply` thinks, and then makes the call or answers. `check` holds a request to the provider's rules for a history. */
const PROVIDERS = {
  'anthropic/claude-sonnet-4.5': {
    reply: (turn, tool) =>
      anthropic({
        stream,
        content: [
          { type: 'thinking', thinking: 'Hm', signature: `sealed${turn}` },
          tool
            ? { type: 'tool_use', id: `toolu_${turn}`, name: tool.name, input: tool.input }
            : { type: 'text', text: 'Done' },
        ],
      }),
    tools: ({ tools }) => tools.map(({ name }) => name),
    check({ model, messages }) {
      expect(model).toBe('claude-sonnet-4-5');
      const ids = (message, field) => [message?.content ?? []].flat().flatMap((block) => block[field] ?? []);
      for (const [index, message] of messages.entries()) {
        expect(message.role).not.toBe('system');
        expect(ids(messages[index + 1], 'tool_use_id')).toEqual(ids(message, 'id'));
      }
    },
  },
  'gemini/gemini-3.1-pro-preview': {
    reply: (turn, tool) =>
      gemini({
        stream,
        parts: [
          { text: 'Hm', thought: true },
          {
            ...(tool ? { functionCall: { name: tool.name, args: tool.input } } : { text: 'Done' }),
            thoughtSignature: `sealed${turn}`,
          },
        ],
      }),
    tools: ({ tools }) => tools[0].functionDeclarations.map(({ name }) => name),
    check({ contents }) {
      const names = (content, field) => (content?.parts ?? []).flatMap((part) => part[field]?.name ?? []);
      for (const [index, content] of contents.entries())
        expect(names(contents[index + 1], 'functionResponse')).toEqual(names(content, 'functionCall'));
    },
  },
  // It reports no reasoning count, names a call late, and gives every call the same id.
  'moonshot/kimi-k3': {
    reply: (turn, tool) =>
      sse(
        [
          chatChunk({ reasoning_content: `sealed${turn}` }),
          ...(tool
            ? [{ id: 'functions.f:0' }, { function: { name: tool.name, arguments: JSON.stringify(tool.input) } }].map(
                (piece) => chatChunk({ tool_calls: [{ index: 0, ...piece }] }),
              )
            : [chatChunk({ content: 'Done' })]),
          { ...chatChunk({}, 'stop'), usage: { prompt_tokens: 9, completion_tokens: 3 } },
        ],
        { done: true },
      ),
    tools: ({ tools }) => tools.map((tool) => tool.function.name),
    check({ messages }) {
      for (const [index, { tool_calls }] of messages.entries())
        if (tool_calls) expect(messages[index + 1].tool_call_id).toBe(tool_calls[0].id);
    },
  },
  'openai/gpt-5.5': {
    reply: (turn, tool) =>
      responses({
        stream,
        usage: { input_tokens: 9, output_tokens: 3, total_tokens: 12, ...DETAILS },
        output: [
          { type: 'reasoning', id: `rs_${turn}`, summary: [{ text: 'Hm' }], encrypted_content: `sealed${turn}` },
          tool
            ? {
                type: 'function_call',
                id: `fc_${turn}`,
                call_id: `call_${turn}`,
                name: tool.name,
                arguments: JSON.stringify(tool.input),
              }
            : {
                type: 'message',
                id: `msg_${turn}`,
                role: 'assistant',
                content: [{ type: 'output_text', text: 'Done' }],
              },
        ],
      }),
    tools: ({ tools, input }) => (tools ?? input[0].tools).map(({ name }) => name),
    check({ input }) {
      for (const [index, { type, call_id }] of input.entries())
        if (type === 'function_call') expect(input[index + 1].call_id).toBe(call_id);
    },
  },
};

const object = (name) => ({ type: 'object', properties: { [name]: { type: 'string' } } });

describe.each(Object.entries(PROVIDERS))('on %s', (model, provider) => {
  /** Plays each step, and then a last turn with no call. */
  async function play(path, steps, bodyNow, take) {
    for (const [turn, tool] of [...steps, undefined].entries()) {
      const { sent, events } = await call(path, bodyNow(), provider.reply(turn, tool));
      provider.check(sent);
      const all = JSON.stringify(sent);
      for (let earlier = 0; earlier < turn; earlier++)
        expect(all).toMatch(new RegExp(`sealed${earlier}.*result${earlier}`));
      expect(all).not.toContain(btoa('tapline1:'));
      if (tool) expect(provider.tools(sent)).toContain(tool.name);
      take(events, turn, sent);
    }
  }

  test('Codex finishes a session', async () => {
    const isOwn = model.startsWith('openai');
    const calendar = {
      type: 'namespace',
      name: 'mcp__calendar',
      tools: [{ type: 'function', name: 'list', parameters: object('day') }],
    };
    const tools = [
      { type: 'function', name: 'exec_command', strict: false, parameters: object('cmd') },
      { type: 'custom', name: 'apply_patch', format: { type: 'grammar', syntax: 'lark', definition: 'start: PATCH' } },
      { type: 'tool_search', execution: 'client', description: 'Finds tools.', parameters: object('query') },
    ];
    const said = (role, text) => ({ type: 'message', role, content: [{ type: 'input_text', text }] });
    const input = [
      { type: 'additional_tools', role: 'developer', tools },
      said('developer', 'Be careful.'),
      said('user', 'Fix it'),
    ];
    const exec = { name: 'exec_command', input: { cmd: 'ls' } };
    const steps = isOwn
      ? [exec, exec, exec]
      : [
          exec,
          { name: 'apply_patch', input: { input: '{"a": 1}' } },
          { name: 'tool_search', input: { query: 'calendar' } },
          { name: 'mcp__calendar__list', input: { day: 'Monday' } },
        ];
    const bodyNow = () => ({
      model,
      input,
      tool_choice: 'auto',
      parallel_tool_calls: false,
      reasoning: { effort: 'medium', context: 'all_turns' },
      store: false,
      stream,
      include: ['reasoning.encrypted_content'],
      prompt_cache_key: 'thread',
      client_metadata: { originator: 'codex' },
    });
    await play('/v1/responses', steps, bodyNow, (events, turn, sent) => {
      if (isOwn) expect(sent).toEqual({ ...bodyNow(), model: 'gpt-5.5' });
      else expect(JSON.stringify(sent)).toMatch(turn ? /^(?=.*start: PATCH).*Tests pass/ : /start: PATCH/);
      const items = readAsCodex(events);
      const { type, call_id } = items.at(-1);
      input.push(...items);
      if (type === 'tool_search_call')
        input.push({
          type: 'tool_search_output',
          call_id,
          execution: 'client',
          tools: [{ ...calendar, description: `result${turn}` }],
        });
      else if (call_id) input.push({ type: `${type}_output`, call_id, output: `result${turn}` });
      if (!turn)
        input.push({
          ...said(undefined, 'Tests pass'),
          type: 'agent_message',
          author: '/root/tester',
          recipient: '/root',
        });
    });
    const calls = input.filter(({ type }) => type.endsWith('_call'));
    expect(new Set(calls.map(({ call_id }) => call_id)).size).toBe(steps.length);
    if (!isOwn)
      expect(calls).toMatchObject([
        { type: 'function_call', arguments: '{"cmd":"ls"}' },
        { type: 'custom_tool_call', input: '{"a": 1}' },
        { type: 'tool_search_call', arguments: { query: 'calendar' } },
        { type: 'function_call', namespace: 'mcp__calendar', name: 'list' },
      ]);
    expect(input.at(-1).content[0].text).toBe('Done');
  });

  test('Claude Code finishes a session', async () => {
    const cache_control = { type: 'ephemeral' };
    const messages = [
      { role: 'user', content: [{ type: 'text', text: 'Fix it', cache_control }] },
      { role: 'system', content: 'Two helpers are free.' },
    ];
    const read = { name: 'Read', input: { path: 'a.js' } };
    const bodyNow = () => ({
      model,
      max_tokens: 128_000,
      system: [{ type: 'text', text: 'You write code.', cache_control }],
      messages,
      tools: [
        { name: 'Read', input_schema: object('path') },
        { name: 'Mail', input_schema: object('to'), defer_loading: true },
      ],
      thinking: { type: 'adaptive' },
      output_config: { effort: 'high' },
      context_management: { edits: [{ type: 'clear_thinking_20251015', keep: 'all' }] },
      metadata: { user_id: '{"session_id":"s"}' },
      stream,
    });
    await play(
      '/v1/messages?beta=true',
      [read, read, { name: 'Mail', input: { to: 'me' } }],
      bodyNow,
      (events, turn, sent) => {
        expect(JSON.stringify(sent)).toContain('Two helpers are free.');
        const content = readAsClaudeCode(events);
        const { id } = content.at(-1);
        const result = [
          { type: 'text', text: `result${turn}` },
          { type: 'tool_reference', tool_name: 'Mail' },
        ];
        messages.push({ role: 'assistant', content });
        if (id) messages.push({ role: 'user', content: [{ type: 'tool_result', tool_use_id: id, content: result }] });
      },
    );
    const calls = messages.flatMap(({ content }) => content).filter(({ type }) => type === 'tool_use');
    expect(calls).toMatchObject([read, read, { name: 'Mail' }]);
    expect(new Set(calls.map(({ id }) => id)).size).toBe(3);
    expect(messages.at(-1).content.at(-1).text).toBe('Done');
  });

  test('Gemini CLI finishes a session', async () => {
    const contents = [{ role: 'user', parts: [{ text: 'Fix it' }] }];
    const read = { name: 'read_file', input: { file_path: 'a.js' } };
    const list = { name: 'mcp_company_calendar_list_events_of_day', input: { day: 'Monday' } };
    const bodyNow = () => ({
      contents,
      systemInstruction: { role: 'user', parts: [{ text: 'You write code.' }] },
      tools: [
        {
          functionDeclarations: [
            { name: read.name, parametersJsonSchema: object('file_path') },
            { name: list.name, parametersJsonSchema: object('day') },
          ],
        },
      ],
      generationConfig: {
        temperature: 1,
        topP: 0.95,
        topK: 64,
        thinkingConfig: { includeThoughts: true, thinkingLevel: 'HIGH' },
      },
    });
    const path = `/v1beta/models/${model}:streamGenerateContent?alt=sse`;
    await play(path, [read, list, read], bodyNow, (events, turn) => {
      const parts = readAsGeminiCli(events);
      const { id, name } = parts.at(-1).functionCall ?? {};
      contents.push({ role: 'model', parts });
      if (name)
        contents.push({
          role: 'user',
          parts: [{ functionResponse: { id, name, response: { output: `result${turn}` } } }],
        });
    });
    expect(contents.at(-1).parts.at(-1).text).toBe('Done');
  });
});
