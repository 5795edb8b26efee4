import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasChdb } from '../support/chdb.js';
import { startProduct, until } from '../support/product.js';
import { ask, chatReply } from '../support/replies.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { startTeam } from '../support/team.js';
import { replyWith, startUpstream } from '../support/upstream.js';

describe.skipIf(!hasChdb)('instances that share a ClickHouse', async () => {
  if (!hasChdb) return test('needs the engine');
  const { house, upstream, member } = await startTeam();
  const inserts = (when) => (sql) => (sql.startsWith('INSERT') ? when : undefined);
  const lagOf = async (product) => (await product.get('/api/health')).team;

  test('each sees the calls of all, by name, in the API and the terminal', async () => {
    const [ada, bob] = await Promise.all(['ada', 'bob'].map((name) => member(name, { database: 'both' })));
    const [first, second] = [await ada.say('One'), await bob.say('Two')];
    await bob.teamHas('', 2);
    expect((await ada.team()).records).toMatchObject([
      { id: second.id, instance: 'bob' },
      { id: first.id, instance: 'ada' },
    ]);
    expect(await ada.list()).toHaveLength(1);
    expect((await ada.team('', 'stats')).by.instance.rows.map(({ query }) => query).sort()).toEqual([
      'instance=ada',
      'instance=bob',
    ]);
    expect((await ada.cli('list', '--team', 'instance:bob')).stdout).toMatch(/dear.*bob: /);
    expect(JSON.parse((await ada.cli('stats', '--team', '--json')).stdout).totals.cost_usd).toBeCloseTo(2);

    expect((await ada.team('pelican')).error.message).toContain('"pelican" is free text');
    expect((await ada.send('/api/records?scope=team&all=true', { method: 'DELETE' })).status).toBe(400);
    expect(await ada.list()).toHaveLength(1);
  });

  test('an outage, a lost answer and a kill lose nothing and double nothing', async () => {
    const data = scratchFolder();
    const start = () => member('ada', { database: 'outage' }, { data });
    const ada = await start();
    house.fault = inserts('before');
    const { started_at } = await ada.say('One');
    await ada.say('Two');
    await until(async () => (await lagOf(ada)).problem && (await lagOf(ada)).behind === 2);
    expect(await lagOf(ada)).toMatchObject({ waiting_since: started_at, problem: expect.stringContaining(house.url) });

    house.fault = inserts('after');
    await ada.teamHas('', 2);
    await ada.say('Three');
    await ada.stop('SIGKILL');
    house.fault = () => undefined;
    const again = await start();
    await again.teamHas('', 3);
    await until(async () => (await lagOf(again)).behind === 0);
    expect(await again.team('', 'totals')).toMatchObject({ calls: 3, cost_usd: expect.closeTo(3) });
    expect(await lagOf(again)).toEqual({ behind: 0, waiting_since: null, problem: null });
  });

  test('a reindex or a star replaces the row, deleting by hand removes it, and retention does not', async () => {
    const ada = await member('ada', { database: 'changes' });
    const [unpriced, deleted] = [await ada.say('One', 'Yes', 'mystery'), await ada.say('Two')];
    await ada.teamHas('', 2);
    const config = JSON.parse(readFileSync(join(ada.data, 'config.yaml')));
    const priced = { ...config, prices: { ...config.prices, mystery: { input: 0, output: 1e6 / 3 } } };
    await ada.cli('reindex', '--config', scratchFile('priced.yaml', JSON.stringify(priced)));
    await ada.teamHas('cost>9', 1);
    await ada.send(`/api/records/${unpriced.id}`, { method: 'PATCH', body: { starred: true } });
    await ada.teamHas('is:starred', 1);
    expect(await ada.team('', 'totals')).toMatchObject({ calls: 2, unpriced: 0, cost_usd: expect.closeTo(11) });

    await ada.send(`/api/records/${deleted.id}`, { method: 'DELETE' });
    await ada.teamHas('', 1);
    const pruned = await ada.say('Three');
    await ada.teamHas('', 2);
    await until(async () => (await lagOf(ada)).behind === 0);
    await ada.cli('prune', '--older-than', '1ms');
    expect(await ada.list(`id:${pruned.id}`)).toEqual([]);
    await ada.say('Four');
    await ada.teamHas('', 3);
    expect((await ada.team(`id:${pruned.id}`)).records).toHaveLength(1);
  });

  test("a teammate's call that is imported and deleted here stays theirs", async () => {
    const [ada, bob] = [
      await member('ada', { database: 'lent', content: true }),
      await member('bob', { database: 'lent' }),
    ];
    const { id } = await ada.say('Pelicans');
    await bob.teamHas('', 1);
    await bob.cli('import', scratchFile('ada.jsonl', (await ada.cli('export')).stdout));
    await bob.say('Gulls');
    await bob.teamHas('', 2);
    await bob.send(`/api/records/${id}`, { method: 'DELETE' });
    await bob.say('Terns');
    await bob.teamHas('instance:bob', 2);
    expect((await bob.team('pelicans')).records).toMatchObject([{ id, instance: 'ada' }]);
    expect((await bob.team('-pelicans')).records).toEqual([]);
  });

  test('a table that is dropped is filled again', async () => {
    const ada = await member('ada', { database: 'dropped' });
    await ada.say('One');
    await ada.teamHas('', 1);
    house.sql('DROP TABLE dropped.tapline_calls SYNC');
    await ada.say('Two');
    await ada.teamHas('', 2);
  });

  test('a server that is not ClickHouse is named, and prune keeps what waits', async () => {
    const other = await startUpstream(replyWith({ fine: true }));
    const ada = await member('ada', { clickhouse: other.url });
    await ada.say('One');
    expect(await until(async () => (await lagOf(ada)).problem)).toContain('does not answer as ClickHouse');
    expect((await ada.cli('prune', '--older-than', '1ms')).stderr).toContain('Keeping 1 call');
    expect(await ada.list()).toHaveLength(1);
  });

  test('no word of a prompt, answer, note or error leaves, by any route', async () => {
    house.seen.length = 0;
    const ada = await member('ada', { database: 'quiet' }, { env: { ANTHROPIC_API_KEY: 'made-up' } });
    const { id } = await ada.say('pelican asks', 'pelican answers');
    await ada.send(`/api/records/${id}`, { method: 'PATCH', body: { note: 'pelican notes' } });
    const refusal = replyWith({ error: { type: 'no pelican here', message: 'pelican fails' } }, 400);
    await ada.call(
      '/openai/v1/chat/completions?text=pelican',
      { ...ask('Hi'), reasoning_effort: 'a pelican' },
      refusal,
    );
    const call = { id: 'c', type: 'function', function: { name: 'look', arguments: '{"for":"pelican"}' } };
    const choices = [{ message: { role: 'assistant', tool_calls: [call] }, finish_reason: 'a pelican came' }];
    await ada.call('/openai/v1/chat/completions', ask('Hi'), replyWith({ ...chatReply(''), choices }));
    await ada.call(
      '/gateway/v1/chat/completions',
      { ...ask('pelican', 'anthropic/claude-sonnet-4-5'), pelican: 'pelican' },
      refusal,
    );
    await ada.teamHas('', 4);
    await ada.teamHas('has:note', 1);

    expect(JSON.stringify(house.seen)).not.toContain('pelican');
    expect(await ada.get(`/api/records/${id}/view?scope=team`)).toMatchObject({ withheld: true, parts: [] });
  });

  test('with content, a teammate opens the call and searches its text', async () => {
    const bob = await member('bob', { database: 'open' });
    const ada = await member('ada', { database: 'open', content: true });
    const own = await ada.say('Where do pelicans sleep?', 'On sandbars');
    await ada.say('Something else');
    await bob.teamHas('', 2);
    expect((await bob.team('"pelicans sleep" sandb')).records).toMatchObject([{ id: own.id }]);
    expect(await bob.get(`/api/records/${own.id}?scope=team`)).toEqual({ ...own, instance: 'ada' });
    expect((await bob.get(`/api/records/${own.id}/view?scope=team`)).parts).toMatchObject([{ text: 'On sandbars' }]);
  });

  test('the password comes from its variable, and a missing one is named while calls flow', async () => {
    const team = { database: 'locked', user: 'tap', password_env: 'HOUSE_PASSWORD' };
    const without = await member('ada', team);
    expect((await without.say('One')).status).toBe(200);
    expect(await until(async () => (await lagOf(without)).problem)).toContain('HOUSE_PASSWORD');
    await until(async () => (await lagOf(without)).behind === 1);

    const ada = await member('ada', team, { env: { HOUSE_PASSWORD: 'made-up-password' } });
    await ada.say('One');
    await ada.teamHas('', 1);
    expect(house.seen.findLast(({ sql }) => sql.includes('locked')).headers.authorization).toBe(
      `Basic ${btoa('tap:made-up-password')}`,
    );
  });

  test('with no team in the config, nothing of it is seen or loaded', async () => {
    const spy = scratchFile(
      'spy.cjs',
      "const { _load } = module.constructor; module.constructor._load = (name, ...rest) => (/clickhouse/.test(name) && require('fs').writeSync(2, 'loaded ClickHouse'), _load(name, ...rest));",
    );
    const launcher = [process.execPath, '--require', spy];
    const alone = await startProduct(upstream, { launcher });
    await alone.call('/openai/v1/chat/completions', ask(), replyWith(chatReply()));
    expect(await alone.get('/api/health')).not.toHaveProperty('team');
    expect((await alone.get('/api/totals?scope=team')).error.message).toContain('no team in the config');
    expect(alone.stderr).not.toContain('loaded');

    const joined = await member('ada', { database: 'spied' }, { launcher });
    await until(() => joined.stderr.includes('loaded ClickHouse'));
  });
});
