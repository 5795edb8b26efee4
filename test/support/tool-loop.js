// A stand-in for a user's agent: a streamed tool loop in OpenAI's SDK, with the key and address that it finds.
import OpenAI from 'openai';

const weather = {
  name: 'weather',
  parameters: { type: 'object' },
  parse: JSON.parse,
  function: ({ city }) => `Sunny in ${city} at ${new Date().toISOString()}`,
};
const runner = new OpenAI().chat.completions.runTools({
  model: 'gpt-4.1',
  stream: true,
  messages: [{ role: 'user', content: `Weather? Ticket ${crypto.randomUUID()}` }],
  tools: [{ type: 'function', function: weather }],
});
runner.on('content', (delta) => console.log(delta));
await runner.done();
