import { startClickHouse } from './chdb.js';
import { startProduct, until } from './product.js';
import { ask, chatReply } from './replies.js';
import { atEnd, scratchFolder } from './scratch.js';
import { replyWith, startUpstream } from './upstream.js';

/** An engine and a provider, for any number of instances. Each call costs a dollar. */
export async function startTeam() {
  const house = await startClickHouse(scratchFolder());
  atEnd(house.close);
  const upstream = await startUpstream();

  async function member(name, team, { config, ...options } = {}) {
    const prices = { dear: { input: 0, output: 1e6 / 30 } };
    const product = await startProduct(upstream, {
      config: { prices, team: { clickhouse: house.url, name, ...team }, ...config },
      ...options,
    });
    product.say = (question, answer = 'Yes', model = 'dear', headers = {}) =>
      product.call(
        '/openai/v1/chat/completions',
        ask(question, model),
        replyWith(chatReply(answer, { model })),
        headers,
      );
    product.team = (query = '', route = 'records') =>
      product.get(`/api/${route}?scope=team&q=${encodeURIComponent(query)}`);
    product.teamHas = (query, calls) => until(async () => (await product.team(query, 'totals')).calls === calls);
    return product;
  }
  return { house, upstream, member };
}
