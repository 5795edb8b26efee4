import { chmodSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { jsonLines, launch, startProduct, tapline, until, writeConfig } from '../support/product.js';
import { anthropic, chat, gemini } from '../support/replies.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const answer = (request, response) =>
  replyWith((/messages/.test(request.url) ? anthropic : /generate/.test(request.url) ? gemini : chat)())(
    request,
    response,
  );
const upstream = await startUpstream(answer);
const product = await startProduct(upstream);
const SDKS = [process.execPath, fileURLToPath(new URL('../support/three-sdks.js', import.meta.url))];
const run = (command, options) => launch(['run', '--data', product.data, '--', ...command], options);
const script = (code) => [process.execPath, '-e', code];

function standIn(name, code = 'console.log(JSON.stringify({ args: process.argv.slice(2), env: process.env }))') {
  const path = scratchFile(name, `#!/usr/bin/env node\n${code}`);
  chmodSync(path, 0o755);
  return path;
}

test('the three SDKs are recorded as one run by the running proxy, and summed up', async () => {
  const { code, stderr } = await run(SDKS).ended;
  const [, id] = /run:(\w+)/.exec(stderr);
  expect([code, stderr]).toEqual([
    0,
    expect.stringMatching(/3 calls · 360 tokens in, 90 out · 0% cache hit rate · \$0\.00\d+\nhttp/),
  ]);
  expect((await product.list(`run:${id}`)).map(({ provider }) => provider)).toEqual(['gemini', 'anthropic', 'openai']);
});

test('with no proxy running it starts one, and a base URL already set stays the upstream', async () => {
  const [data, company] = [scratchFolder(), await startUpstream(answer)];
  writeConfig(data, upstream, { port: 0 });
  await tapline(['run', '--data', data, ...SDKS], {
    env: { OPENAI_BASE_URL: `${company.url}/llm/v1/`, ANTHROPIC_BASE_URL: `${company.url}/claude` },
  });
  expect(company.seen.map(({ url }) => url)).toEqual(['/llm/v1/chat/completions', '/claude/v1/messages']);
  const records = jsonLines((await tapline(['export', '--data', data])).stdout);
  expect(records.map((record) => record.upstream)).toEqual([company.url, company.url, null]);
  const { stdout } = await tapline(['replay', records[0].id, '--to', 'openai', '--dry-run', '--data', data]);
  expect(JSON.parse(stdout).changes).toMatchObject([{ field: 'upstream', from: company.url, to: upstream.url }]);
});

test('a base URL that is Tapline already is not passed through twice', async () => {
  const { stderr } = await run(SDKS, { env: { OPENAI_BASE_URL: `${product.url}/groq/openai/v1` } }).ended;
  expect(await product.list('provider:groq')).toMatchObject([{ run: /run:(\w+)/.exec(stderr)[1] }]);
  expect(stderr).toContain('3 calls');
});

test('input, output, exit status and signals pass through', async () => {
  expect(
    await run(script('process.stdin.pipe(process.stdout); process.exitCode = 7'), { input: 'typed' }).ended,
  ).toMatchObject({ code: 7, stdout: 'typed' });
  const waiting = run(
    script("process.on('SIGINT', () => console.log('caught')); console.log('ready'); setInterval(() => {}, 1e3)"),
  );
  await until(() => waiting.stdout);
  waiting.child.kill('SIGINT');
  await until(() => waiting.stdout.includes('caught'));
  expect((await waiting.stop('SIGTERM')).code).toBe(143);
  expect(await run(['no-such-command']).ended).toMatchObject({
    code: 127,
    stderr: expect.stringContaining('no such command'),
  });
});

test('Claude Code keeps its tool search, its long context and its login', async () => {
  const { args, env } = JSON.parse((await run([standIn('claude'), '--model', 'opus']).ended).stdout);
  expect([args, env.ENABLE_TOOL_SEARCH, env.ANTHROPIC_AUTH_TOKEN]).toEqual([
    ['--model', 'opus[1m]'],
    'true',
    undefined,
  ]);
});

test('Codex gets its base URL as a setting, and a ChatGPT login reaches its own backend', async () => {
  const code =
    "fetch(JSON.parse(process.argv[3].split('=')[1]) + '/responses', { method: 'POST', headers: { 'chatgpt-account-id': '1' } })";
  await run([standIn('codex', code), 'exec']).ended;
  expect(await product.latest()).toMatchObject({ provider: 'chatgpt', path: '/backend-api/codex/responses' });
});

test('Gemini CLI gets the API key as its default login', async () => {
  const { env } = JSON.parse((await run([standIn('gemini')], { env: { GEMINI_API_KEY: 'made-up' } }).ended).stdout);
  expect(JSON.parse(readFileSync(env.GEMINI_CLI_SYSTEM_DEFAULTS_PATH)).security.auth.selectedType).toBe(
    'gemini-api-key',
  );
  expect((await fetch(`${env.CODE_ASSIST_ENDPOINT}/v1internal:generateContent`)).status).toBe(404);
});
