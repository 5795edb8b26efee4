// A gateway with a key for every provider that a test names, all of them one loopback server.
import { startProduct } from './product.js';
import { JSON_TYPE, replyWith, startUpstream } from './upstream.js';

const KEYS = 'OPENAI ANTHROPIC GEMINI DEEPSEEK GROQ MOONSHOT VERTEX'.split(' ').map((name) => [`${name}_API_KEY`, 'k']);

export const eventsIn = (text) => [...text.matchAll(/^data: (\{.*)/gm)].map(([, data]) => JSON.parse(data));

export async function startGateway(config) {
  const upstream = await startUpstream();
  const env = { ...Object.fromEntries(KEYS), AWS_BEARER_TOKEN_BEDROCK: 'k' };
  const product = await startProduct(upstream, { env, config });

  /** The caller's answer, with what the provider was sent. `answer` is a reply, or a function that gives one. */
  async function call(path, body, answer, headers) {
    const before = upstream.seen.length;
    upstream.answer = typeof answer === 'function' ? answer : replyWith(answer);
    const got = await product.send(`/gateway${path}`, { body, headers: { ...JSON_TYPE, ...headers } });
    const seen = upstream.seen.slice(before);
    return { ...got, seen, sent: seen.at(-1)?.json(), events: eventsIn(got.text) };
  }
  return { product, upstream, call };
}
