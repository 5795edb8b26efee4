import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { buildServer } from '../../dist/api/server.js';
import { openServices } from '../../dist/app/start.js';
import { PROVIDER_ROUTE } from '../../dist/proxy/provider-routes.js';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { startProduct, tapline } from '../support/product.js';
import { ask, chatReply } from '../support/replies.js';
import { scratchFolder } from '../support/scratch.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const TOKEN = 'the-admin-token-0123456789';
const GATEWAY = '/gateway/v1/chat/completions';
const upstream = await startUpstream(replyWith(chatReply('Yes', { model: 'dear' })));
const product = await startProduct(upstream, {
  env: { TAPLINE_ADMIN_TOKEN: TOKEN, GROQ_API_KEY: 'groq-key' },
  config: { prices: { dear: { input: 0, output: 1e6 / 30 } } },
});
const bearer = (secret) => ({ authorization: `Bearer ${secret}` });
product.credentials = bearer(TOKEN);

const create = async (...words) => (await product.cli('keys', 'create', ...words)).stdout.trim();
/** Each costs a dollar. */
const spend = (key) => product.send(GATEWAY, { body: ask('Hi', 'groq/dear'), headers: bearer(key) });
const plain = await create('plain');

test.each([
  [{}, /needs an admin token/],
  [{ TAPLINE_ADMIN_TOKEN: 'short' }, /at least 16 characters/],
])('binding beyond loopback with %j is refused', async (env, message) => {
  expect(await tapline(['--host', '0.0.0.0', '--port', '0', '--data', scratchFolder()], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
  });
});

test('every route refuses a caller without the right credential', async () => {
  const routes = [];
  const services = await openServices({ data: scratchFolder() }, () => {});
  await buildServer(services, (route) => routes.push(route)).ready();
  await services.close();
  const calls = routes.flatMap(({ method, url }) =>
    [method].flat().map((one) => [one, url === PROVIDER_ROUTE ? '/openai/v1/models' : url.replace(/:\w+|\*/g, 'x')]),
  );
  expect(new Set(calls.map(([, path]) => path)).size).toBeGreaterThan(25);
  upstream.seen.length = 0;
  for (const [method, path] of [
    ...calls,
    ['GET', '/api/unknown'],
    ['GET', '/%61pi/health'],
    ['GET', '/~abc/openai/v1/models'],
    ['GET', '/~abc/gateway/v1/models'],
  ]) {
    const forTraffic = !/^\/(api|ui|favicon|$)/.test(path);
    const wrongKind = forTraffic
      ? [bearer(TOKEN), { 'x-tapline-key': TOKEN }]
      : [bearer(plain), { 'x-tapline-key': plain }];
    for (const headers of [{}, bearer('wrong'), ...wrongKind])
      expect([method, path, (await product.send(path, { method, headers })).status]).toEqual([method, path, 401]);
  }
  await expect(once(new WebSocket(`ws://127.0.0.1:${product.port}/openai/v1/responses`), 'open')).rejects.toThrow(
    '401',
  );
  expect(upstream.seen).toEqual([]);
});

test('a key opens the gateway and provider routes, and never reaches a provider or the disk', async () => {
  const own = { 'x-tapline-key': plain, ...bearer('the-callers-own-provider-key'), host: 'tapline.example' };
  expect((await spend(plain)).status).toBe(200);
  expect((await product.send('/openai/v1/chat/completions', { body: ask(), headers: own })).status).toBe(200);
  expect(
    (await product.send('/openai/v1/chat/completions', { body: ask(), headers: { ...own, ...bearer(plain) } })).status,
  ).toBe(401);
  const record = await product.latest();
  const files = readdirSync(product.data).map((name) => readFileSync(join(product.data, name), 'latin1'));
  expect(
    [...upstream.seen.map(({ rawHeaders }) => rawHeaders), (await product.cli('export')).stdout, ...files]
      .join()
      .includes(plain),
  ).toBe(false);
  expect(record.key_id).toMatch(/^key_/);

  const replay = await product.send(`/api/records/${record.id}/replay`, {
    body: { provider: 'openai' },
    headers: product.credentials,
  });
  expect([replay.status, replay.json().error.message]).toEqual([422, expect.stringContaining('OPENAI_API_KEY')]);
});

test("one key cannot read another's history through previous_response_id", async () => {
  const respond = (key, fields) =>
    product.send('/gateway/v1/responses', {
      body: { model: 'groq/dear', input: 'Hi', ...fields },
      headers: bearer(key),
    });
  const previous_response_id = (await respond(plain)).json().id;
  expect([
    (await respond(plain, { previous_response_id })).status,
    (await respond(await create('other'), { previous_response_id })).status,
  ]).toEqual([200, 400]);
});

describe('parent and child keys', async () => {
  const team = await create('team', '--quota', '5');
  const [ada, sam] = [await create('ada', '--parent', 'team', '--quota', '2'), await create('sam', '--parent', 'team')];
  const states = async () =>
    Object.fromEntries(
      JSON.parse((await product.cli('keys', 'list', '--json')).stdout).map(({ name, state, spent_usd }) => [
        name,
        `${state} ${spent_usd}`,
      ]),
    );

  test("a child's quota cannot exceed any above it", async () => {
    expect(await product.cli('keys', 'create', 'greedy', '--parent', 'sam', '--quota', '6')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('"team" has $5.00'),
    });
  });

  test("a child's spending counts toward its parent's, with a warning from 80%", async () => {
    const got = [];
    for (const key of [ada, ada, ada, sam, sam]) got.push((await spend(key)).status);
    await product.latest();
    expect(got).toEqual([200, 200, 429, 200, 200]);
    expect(await states()).toMatchObject({ team: 'warning 4', ada: 'exhausted 2', sam: 'active 2' });
    expect(product.stderr).toContain('The key "team" has spent 80%');
    expect((await product.cli('keys', 'list')).stdout).toMatch(/^team +\d{4}-\d\d +4 +0 +\$4\.00$/m);
    await spend(team);
    expect((await spend(sam)).json().error.message).toContain('monthly quota of the key "team"');
  });

  test('revoking a parent revokes its children at once', async () => {
    await product.cli('keys', 'revoke', 'team');
    expect([(await spend(sam)).status, (await spend(plain)).status]).toEqual([401, 200]);
  });
});

browserTest(
  'the admin makes and revokes a key in the UI',
  product,
  async (page) => {
    await page.goto('/');
    await page.getByRole('link', { name: 'Keys' }).click();
    await page.getByLabel('Name').fill('<b>ci</b>');
    await page.getByLabel('Monthly quota').fill('1.2');
    await page.getByRole('button', { name: 'Create' }).click();
    const key = await page.locator('dialog pre').innerText();
    await page.keyboard.press('Escape');
    await spend(key);
    await sees(page, '83% used');
    await expectAccessible(page);
    await page.getByRole('row', { name: '<b>ci</b>' }).getByRole('button', { name: 'Revoke' }).click();
    await page.getByRole('dialog').getByRole('button', { name: 'Revoke' }).click();
    await sees(page.getByRole('row', { name: '<b>ci</b>' }), 'revoked');
    expect((await spend(key)).status).toBe(401);
  },
  { httpCredentials: { username: '', password: TOKEN } },
);
