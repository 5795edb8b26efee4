// One small reply in each wire format, whole and streamed. Each says the same thing, so tests can compare them.

export const SAID = {
  reasoning: 'The sky 天空 needs a look.',
  text: 'Let me check ☀️ first.',
  call: { name: 'weather', arguments: { city: 'Zürich' } },
  usage: { input_tokens: 120, output_tokens: 30 },
};

const halves = (text) => [text.slice(0, 6), text.slice(6)].filter(Boolean);
const ARGUMENTS = JSON.stringify(SAID.call.arguments);

export const whole = (value) => ({ type: 'application/json', bytes: Buffer.from(JSON.stringify(value)) });

export function sse(events, { named = false, done = false, gap = '\n\n' } = {}) {
  const frames = events.map((event) => `${named ? `event: ${event.type}\n` : ''}data: ${JSON.stringify(event)}${gap}`);
  return { type: 'text/event-stream', frames, bytes: Buffer.from(frames.join('') + (done ? 'data: [DONE]\n\n' : '')) };
}

export function awsStream(events) {
  const frames = events.map(([name, payload]) => {
    const headers = Buffer.concat([
      Buffer.from('\x0b:event-type\x07\x00'),
      Buffer.from([name.length]),
      Buffer.from(name),
    ]);
    const body = Buffer.from(JSON.stringify(payload));
    const prelude = Buffer.alloc(12);
    prelude.writeUInt32BE(16 + headers.length + body.length, 0);
    prelude.writeUInt32BE(headers.length, 4);
    return Buffer.concat([prelude, headers, body, Buffer.alloc(4)]);
  });
  return { type: 'application/vnd.amazon.eventstream', bytes: Buffer.concat(frames) };
}

export const chatReply = (
  message,
  { model = 'gpt-4.1', usage = { prompt_tokens: 120, completion_tokens: 30 }, ...rest } = {},
) => ({
  id: 'chatcmpl-1',
  object: 'chat.completion',
  model,
  choices: [
    {
      index: 0,
      message: { role: 'assistant', ...(typeof message === 'string' ? { content: message } : message) },
      finish_reason: 'stop',
    },
  ],
  usage,
  ...rest,
});

export const chatChunk = (delta, finish_reason = null) => ({
  id: 'chatcmpl-1',
  object: 'chat.completion.chunk',
  model: 'gpt-4.1',
  choices: [{ index: 0, delta, finish_reason }],
});

export function chat({ stream, usage = { prompt_tokens: 120, completion_tokens: 30 } } = {}) {
  const call = { id: 'call_1', type: 'function', function: { name: SAID.call.name, arguments: ARGUMENTS } };
  if (!stream)
    return whole(chatReply({ content: SAID.text, reasoning_content: SAID.reasoning, tool_calls: [call] }, { usage }));
  const deltas = [
    { role: 'assistant' },
    ...halves(SAID.reasoning).map((reasoning_content) => ({ reasoning_content })),
    ...halves(SAID.text).map((content) => ({ content })),
    { tool_calls: [{ ...call, index: 0, function: { name: SAID.call.name, arguments: '' } }] },
    ...halves(ARGUMENTS).map((piece) => ({ tool_calls: [{ index: 0, function: { arguments: piece } }] })),
  ];
  const last = usage ? [{ ...chatChunk({}), choices: [], usage }] : [];
  return sse([...deltas.map((delta) => chatChunk(delta)), chatChunk({}, 'tool_calls'), ...last], { done: true });
}

export const RESPONSES_OUTPUT = [
  {
    type: 'reasoning',
    id: 'rs_1',
    summary: [{ type: 'summary_text', text: SAID.reasoning }],
    encrypted_content: 'sealed-by-openai',
  },
  {
    type: 'message',
    id: 'msg_1',
    role: 'assistant',
    content: [{ type: 'output_text', text: SAID.text, annotations: [] }],
  },
  { type: 'function_call', id: 'fc_1', call_id: 'call_1', name: SAID.call.name, arguments: ARGUMENTS },
];

export function responsesEvents({ id = 'resp_1', output = RESPONSES_OUTPUT, usage = SAID.usage } = {}) {
  const response = { id, object: 'response', model: 'gpt-5', status: 'completed', output, usage };
  const events = output.flatMap((item, output_index) => {
    const place = { output_index, item_id: item.id, content_index: 0, summary_index: 0 };
    const [type, text, holder] = {
      reasoning: ['reasoning_summary_text', item.summary?.[0]?.text, 'reasoning_summary_part'],
      message: ['output_text', item.content?.[0].text, 'content_part'],
      function_call: ['function_call_arguments', item.arguments],
    }[item.type];
    return [
      {
        type: 'response.output_item.added',
        output_index,
        item: { ...item, summary: [], content: [], arguments: '', encrypted_content: null },
      },
      ...(holder
        ? [{ type: `response.${holder}.added`, ...place, part: { ...(item.content ?? item.summary)[0], text: '' } }]
        : []),
      ...halves(text).map((delta) => ({ type: `response.${type}.delta`, ...place, delta })),
      { type: 'response.output_item.done', output_index, item },
    ];
  });
  return [
    { type: 'response.created', response: { ...response, status: 'in_progress', output: [], usage: null } },
    ...events,
    { type: 'response.completed', response },
  ];
}

export function responses({ stream, ...options } = {}) {
  const events = responsesEvents(options);
  return stream ? sse(events, { named: true }) : whole(events.at(-1).response);
}

export const ANTHROPIC_CONTENT = [
  { type: 'thinking', thinking: SAID.reasoning, signature: 'signed-by-anthropic' },
  { type: 'text', text: SAID.text },
  { type: 'tool_use', id: 'toolu_1', name: SAID.call.name, input: SAID.call.arguments },
];

export const anthropicReply = ({
  content = ANTHROPIC_CONTENT,
  usage = SAID.usage,
  model = 'claude-sonnet-4-5',
  ...rest
} = {}) => ({
  id: 'msg_1',
  type: 'message',
  role: 'assistant',
  model,
  content: typeof content === 'string' ? [{ type: 'text', text: content }] : content,
  stop_reason: content.at(-1).type === 'tool_use' ? 'tool_use' : 'end_turn',
  usage,
  ...rest,
});

export function anthropicEvents(options) {
  const message = anthropicReply(options);
  const blocks = message.content.flatMap((block, index) => {
    const [empty, deltas] = {
      thinking: () => [
        { thinking: '', signature: '' },
        [
          ...halves(block.thinking).map((thinking) => ({ type: 'thinking_delta', thinking })),
          { type: 'signature_delta', signature: block.signature },
        ],
      ],
      text: () => [{ text: '' }, halves(block.text).map((text) => ({ type: 'text_delta', text }))],
      tool_use: () => [
        { input: {} },
        halves(JSON.stringify(block.input)).map((partial_json) => ({ type: 'input_json_delta', partial_json })),
      ],
    }[block.type]();
    return [
      { type: 'content_block_start', index, content_block: { ...block, ...empty } },
      ...deltas.map((delta) => ({ type: 'content_block_delta', index, delta })),
      { type: 'content_block_stop', index },
    ];
  });
  return [
    {
      type: 'message_start',
      message: { ...message, content: [], stop_reason: null, usage: { ...message.usage, output_tokens: 1 } },
    },
    ...blocks,
    {
      type: 'message_delta',
      delta: { stop_reason: message.stop_reason },
      usage: { output_tokens: message.usage.output_tokens },
    },
    { type: 'message_stop' },
  ];
}

export const anthropic = ({ stream, ...options } = {}) =>
  stream ? sse(anthropicEvents(options), { named: true }) : whole(anthropicReply(options));

export const GEMINI_PARTS = [
  { text: SAID.reasoning, thought: true },
  { text: SAID.text },
  { functionCall: { name: SAID.call.name, args: SAID.call.arguments }, thoughtSignature: 'c2lnbmVkLWJ5LWdvb2dsZQ==' },
];

export function gemini({
  stream,
  array,
  parts = GEMINI_PARTS,
  model = 'gemini-2.5-flash',
  usage = { promptTokenCount: 120, candidatesTokenCount: 20, thoughtsTokenCount: 10 },
} = {}) {
  const chunk = (some, last) => ({
    candidates: [{ content: { role: 'model', parts: some }, ...(last && { finishReason: 'STOP' }) }],
    usageMetadata: last ? usage : { promptTokenCount: usage.promptTokenCount },
    modelVersion: model,
  });
  const chunks = parts.map((part, index) => chunk([part], index === parts.length - 1));
  if (array) return whole(chunks);
  return stream ? sse(chunks, { gap: '\r\n\r\n' }) : whole(chunk(parts, true));
}

export function converse({ stream } = {}) {
  const usage = { inputTokens: 120, outputTokens: 30 };
  const toolUse = { toolUseId: 'tooluse_1', name: SAID.call.name };
  const reasoningText = { text: SAID.reasoning, signature: 'signed-by-anthropic' };
  const content = [
    { reasoningContent: { reasoningText } },
    { text: SAID.text },
    { toolUse: { ...toolUse, input: SAID.call.arguments } },
  ];
  if (!stream) return whole({ output: { message: { role: 'assistant', content } }, stopReason: 'tool_use', usage });
  const delta = (contentBlockIndex, piece) => ['contentBlockDelta', { contentBlockIndex, delta: piece, p: 'abc' }];
  return awsStream([
    ['messageStart', { role: 'assistant' }],
    ...halves(SAID.reasoning).map((text) => delta(0, { reasoningContent: { text } })),
    delta(0, { reasoningContent: { signature: reasoningText.signature } }),
    ...halves(SAID.text).map((text) => delta(1, { text })),
    ['contentBlockStart', { contentBlockIndex: 2, start: { toolUse } }],
    ...halves(ARGUMENTS).map((input) => delta(2, { toolUse: { input } })),
    ['messageStop', { stopReason: 'tool_use' }],
    ['metadata', { usage }],
  ]);
}

export function cohere({ stream } = {}) {
  const ending = {
    finish_reason: 'TOOL_CALL',
    usage: { tokens: SAID.usage, billed_units: { input_tokens: 40, output_tokens: 20 } },
  };
  const call = { id: 'call_1', type: 'function', function: { name: SAID.call.name, arguments: ARGUMENTS } };
  if (!stream)
    return whole({
      id: 'c1',
      ...ending,
      message: { tool_plan: SAID.reasoning, content: [{ type: 'text', text: SAID.text }], tool_calls: [call] },
    });
  return sse(
    [
      ...halves(SAID.reasoning).map((tool_plan) => ({ type: 'tool-plan-delta', delta: { message: { tool_plan } } })),
      ...halves(SAID.text).map((text) => ({
        type: 'content-delta',
        index: 0,
        delta: { message: { content: { text } } },
      })),
      { type: 'tool-call-start', index: 0, delta: { message: { tool_calls: call } } },
      { type: 'message-end', delta: ending },
    ],
    { named: true },
  );
}

export function ollama({ stream } = {}) {
  const messages = [{ thinking: SAID.reasoning }, { content: SAID.text }, { tool_calls: [{ function: SAID.call }] }];
  const ending = { model: 'qwen3', done: true, done_reason: 'stop', prompt_eval_count: 120, eval_count: 30 };
  if (!stream) return whole({ ...ending, message: Object.assign({}, ...messages) });
  const lines = [...messages.map((message) => ({ model: 'qwen3', message, done: false })), ending];
  return {
    type: 'application/x-ndjson',
    bytes: Buffer.from(lines.map((line) => `${JSON.stringify(line)}\n`).join('')),
  };
}

export function interactions({ stream } = {}) {
  const steps = [
    { type: 'thought', summary: [{ type: 'text', text: SAID.reasoning }], signature: 'c2ln' },
    { type: 'model_output', content: [{ type: 'text', text: SAID.text }] },
    { type: 'function_call', id: 'call_1', ...SAID.call },
  ];
  const usage = { total_input_tokens: 120, total_output_tokens: 20, total_thought_tokens: 10 };
  const interaction = { id: 'int_1', model: 'gemini-3-flash-preview', status: 'requires_action', usage };
  if (!stream) return whole({ ...interaction, steps });
  return sse([
    ...steps.map((step, index) => ({ event_type: 'step.start', index, step })),
    { event_type: 'interaction.completed', interaction },
  ]);
}

export const ask = (content = 'Weather?', model = 'gpt-4.1') => ({ model, messages: [{ role: 'user', content }] });
