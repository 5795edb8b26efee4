// The traffic that the benchmarks send. Text is seeded, and compresses about as prose and code do.
let state = 1;

export function random() {
  state = (state * 48_271) % 2_147_483_647;
  return state / 2_147_483_647;
}

const LETTERS = 'eeeeettttaaaooiiinnnssrrhhlldcumfpgwybvk';
const WORDS = Array.from({ length: 5000 }, (_, rank) =>
  Array.from({ length: 2 + Math.log2(rank + 2) * random() }, () => LETTERS[Math.floor(random() * LETTERS.length)]).join(
    '',
  ),
);

/** Word frequencies follow Zipf's law. */
export const word = () => WORDS[Math.floor(WORDS.length ** random()) - 1];

export function prose(bytes) {
  let text = '';
  while (text.length < bytes) text += word() + (random() < 0.1 ? '.\n' : ' ');
  return text;
}

const PHRASES = Array.from({ length: 2000 }, () => prose(200));
export const phrase = () => PHRASES[Math.floor(random() * PHRASES.length)];

const event = (type, fields) => `event: ${type}\ndata: ${JSON.stringify({ type, ...fields })}\n\n`;
const usage = { prompt_tokens: 250, completion_tokens: 150 };

export const wholeReply = (id, content, model = 'gpt-4.1', counts = usage) =>
  JSON.stringify({
    id: `chatcmpl-${id}`,
    object: 'chat.completion',
    model,
    choices: [{ index: 0, message: { role: 'assistant', content }, finish_reason: 'stop' }],
    usage: counts,
  });

export const chatEvent = (id, content, last) =>
  `data: ${JSON.stringify({ id: `chatcmpl-${id}`, object: 'chat.completion.chunk', created: 1, model: 'gpt-4.1', choices: [{ index: 0, delta: { content }, finish_reason: last ? 'stop' : null }], usage: last ? usage : undefined })}\n\n`;

export const agentReply = (turn, words) => [
  event('message_start', {
    message: {
      id: 'msg_ID',
      model: 'claude-sonnet-4-5',
      content: [],
      usage: { input_tokens: 300, cache_read_input_tokens: 100_000, output_tokens: 1 },
    },
  }),
  ...words.map((text) => event('content_block_delta', { index: 0, delta: { type: 'text_delta', text } })),
  event('content_block_delta', { index: 0, delta: { type: 'text_delta', text: `Step ${turn}` } }),
  event('message_delta', { delta: { stop_reason: 'end_turn' }, usage: { output_tokens: 60 } }),
  event('message_stop'),
];

export const AGENT_WORDS =
  'I have read the file and will now look at the next one in the list so that we can see where the total is rounded and why it is off by a cent on some of the orders today. '.split(
    /(?<= )/,
  );

const turn = (role, content) => JSON.stringify({ role, content });
const small = (extra) => () => [
  `{"model":"gpt-4.1",${extra}"messages":[${turn('user', `${random()} ${phrase()}${phrase()}${phrase()}${phrase()}`)}]}`,
];

/** One agent's requests: 400 KB of history, which each call extends by the last reply and a new message. */
function agent() {
  const tools = Array.from({ length: 20 }, (_, n) => ({
    name: `tool_${n}`,
    description: prose(800),
    input_schema: { type: 'object', properties: { path: { type: 'string' } } },
  }));
  const steps = Array.from({ length: 100 }, (_, n) => [
    turn('assistant', [
      { type: 'text', text: prose(250) },
      { type: 'tool_use', id: `toolu_${n}`, name: 'tool_1', input: { path: word() } },
    ]),
    turn('user', [{ type: 'tool_result', tool_use_id: `toolu_${n}`, content: prose(3000) }]),
  ]);
  const settings = JSON.stringify({
    model: 'claude-sonnet-4-5',
    max_tokens: 8000,
    stream: true,
    cache_control: { type: 'ephemeral' },
    system: prose(16_000),
    tools,
  });
  const history = Buffer.from(
    `${settings.slice(0, -1)},"messages":[${turn('user', prose(200))},${steps.flat().join(',')}`,
  );
  let added = [];
  let count = 0;
  return () => {
    if (added.length > 40) added = [];
    added.push(
      `,${turn('assistant', `${AGENT_WORDS.join('')}Step ${count++}`)},${turn('user', `${random()} ${phrase()}${phrase()}${phrase()}`)}`,
    );
    return Object.assign([history, `${added.join('')}]}`], { turn: count });
  };
}

/** `bodies()` gives one connection's source of request bodies, each in pieces. */
export const WORKLOADS = {
  '1 KB JSON': { provider: 'openai', path: '/v1/chat/completions', bodies: () => small('') },
  '200-event stream': {
    provider: 'openai',
    path: '/v1/chat/completions?stream',
    bodies: () => small('"stream":true,'),
  },
  '400 KB agent turn': { provider: 'anthropic', path: '/v1/messages', bodies: agent },
};
