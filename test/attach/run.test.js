import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { NO_LOOKUPS } from '../support/internet.js';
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
const run = (command, options) =>
  launch(['run', '--data', product.data, '--', ...command], {
    ...options,
    env: { NODE_OPTIONS: NO_LOOKUPS, ...options?.env },
  });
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
  const har = JSON.parse((await tapline(['export', '--as', 'har', '--data', data])).stdout);
  expect(har.log.entries[0].request.url).toBe(`${company.url}/llm/v1/chat/completions`);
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

/** Runs a stand-in in a folder that holds `files`, which is also its home. */
async function under(name, { args = [], env, files = {}, from = '.', code } = {}) {
  const HOME = scratchFolder();
  mkdirSync(join(HOME, from), { recursive: true });
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(HOME, path)), { recursive: true });
    writeFileSync(join(HOME, path), text);
  }
  const { stdout, stderr } = await run([standIn(name, code), ...args], { cwd: join(HOME, from), env: { HOME, ...env } })
    .ended;
  return { stderr, ...(stdout && JSON.parse(stdout)) };
}

const company = await startUpstream(answer);
const OWN = `${company.url}/v1`;

test.each([
  ['.env', { files: { '.env': `OPENAI_BASE_URL=${OWN}` } }],
  [
    '.env in UTF-16',
    { files: { '.env': Buffer.from(`\ufeffA=1\r\n\r\n export openai_base_url = "${OWN}" # mine\r\n`, 'utf16le') } },
  ],
  ['.env in a code page', { files: { '.env': Buffer.from(`# café\nOPENAI_BASE_URL=${OWN}`, 'latin1') } }],
  ['.env.production', { files: { '.env.production': `OPENAI_API_BASE=${OWN}` } }],
  ['.env in a folder above', { files: { '.env': `OPENAI_BASE_URL=${OWN}` }, from: 'a/b' }],
  [
    '.env beside the script',
    { files: { 'src/.env': `OPENAI_BASE_URL=${OWN}`, 'src/app.py': '' }, args: ['src/app.py'] },
  ],
  ['--env-file', { files: { 'conf/live': `OPENAI_BASE_URL=${OWN}` }, args: ['--env-file=conf/live'] }],
  [
    "a script of npm's",
    {
      files: {
        'a/b/live': `OPENAI_BASE_URL=${OWN}`,
        'package.json': '{"scripts": {"start": "node --env-file=a/b/live app.js"}}',
      },
    },
  ],
  ['.env a folder down', { files: { 'app/config/.env': `OPENAI_BASE_URL=${OWN}` }, from: 'app' }],
  ['Aider behind a wrapper', { args: ['aider'], files: { '.aider.conf.yml': `openai-api-base: ${OWN}` } }],
  ["Azure's endpoint", { env: { AZURE_OPENAI_ENDPOINT: company.url } }],
  ["Azure's key in .env", { files: { '.env': 'AZURE_OPENAI_API_KEY=made-up' } }],
  ["Aider's config", { name: 'aider', files: { '.aider.conf.yml': `openai-api-base: ${OWN}` } }],
  ["Aider's flag", { name: 'aider', args: ['--openai-api-base', OWN] }],
  ["Goose's config", { name: 'goose', files: { '.config/goose/config.yaml': `OPENAI_HOST: ${company.url}` } }],
])('with %s, OPENAI_BASE_URL is left unset, and the others are not', async (_, { name = 'app', ...options }) => {
  const { env, stderr } = await under(name, options);
  expect([env.OPENAI_BASE_URL, env.ANTHROPIC_BASE_URL]).toEqual([undefined, `${env.TAPLINE_URL}/anthropic`]);
  expect(stderr).toMatch(/OPENAI_BASE_URL is left alone, since it would override .*tapline capture/);
});

test('a .env that moves nothing changes nothing', async () => {
  const files = {
    '.env': `# OPENAI_BASE_URL=${OWN}\nOPENAI_API_BASE=\nOPENAI_BASE_URL=https://api.openai.com/v1`,
    '.env.example': `OPENAI_BASE_URL=${OWN}`,
  };
  const { env } = await under('app', { files });
  expect(env.OPENAI_BASE_URL).toBe(`${env.TAPLINE_URL}/openai/v1`);
});

const posting = (url, headers = {}) =>
  `fetch(${url}, { method: 'POST', body: '{}', headers: ${JSON.stringify(headers)} })`;

test('OPENAI_API_BASE is recorded, and keeps its rank and its address', async () => {
  await under('app', {
    env: { OPENAI_API_BASE: OWN },
    code: posting("(process.env.OPENAI_BASE_URL ?? process.env.OPENAI_API_BASE) + '/chat/completions'", {
      authorization: 'Bearer gsk_made-up',
    }),
  });
  expect(await product.latest()).toMatchObject({ status: 200, base_url: company.url, path: '/v1/chat/completions' });
});

test('an address that Tapline cannot stand in for is left as it is', async () => {
  const OPENAI_BASE_URL = `${OWN}?tenant=1`;
  expect((await under('app', { env: { OPENAI_BASE_URL } })).env).toMatchObject({ OPENAI_BASE_URL });
});

test.each([
  ['OPENAI_BASE_URL', { authorization: 'Bearer sk-or-v1-made-up' }, 'OpenRouter'],
  ['OPENAI_BASE_URL', { 'api-key': 'made-up' }, 'Azure'],
  ['ANTHROPIC_BASE_URL', { 'x-api-key': 'sk-proj-made-up' }, 'OpenAI'],
  ['GOOGLE_GEMINI_BASE_URL', { 'x-goog-api-key': 'sk-ant-made-up' }, 'Anthropic'],
])('on %s, %j is refused as a key for %s', async (variable, headers, vendor) => {
  const before = upstream.seen.length;
  const { error } = await under('app', {
    code: `${posting(`process.env.${variable} + '/models'`, headers)}.then((r) => r.text()).then(console.log)`,
  });
  expect([error.message, upstream.seen.length]).toEqual([expect.stringContaining(`its key is for ${vendor}`), before]);
});

test("a run's own addresses take a path with or without the version; the user's is sent as it was", async () => {
  const calls = [
    ['ANTHROPIC_BASE_URL', '/messages'],
    ['OPENAI_BASE_URL', '/v1/chat/completions'],
    ['GOOGLE_GEMINI_BASE_URL', '/models/m:generateContent'],
    ['TAPLINE_URL', '/groq/chat/completions'],
  ];
  const code = `(async () => { ${calls.map(([name, path]) => `await ${posting(`process.env.${name} + '${path}'`)}`).join(';')} })()`;
  upstream.seen.length = company.seen.length = 0;
  await under('app', { code });
  expect(upstream.seen.map(({ url }) => url)).toEqual([
    '/v1/messages',
    '/v1/chat/completions',
    '/v1beta/models/m:generateContent',
    '/openai/v1/chat/completions',
  ]);
  await under('app', { code, env: { ANTHROPIC_BASE_URL: company.url } });
  expect(company.seen.map(({ url }) => url)).toEqual(['/messages']);
});

test.each([
  [{ args: ['--model', 'opus'] }, 'opus[1m]', 'true'],
  [
    { args: ['--model', 'claude-sonnet-5-5'], env: { ANTHROPIC_BASE_URL: `${product.url}/anthropic` } },
    'claude-sonnet-5-5[1m]',
    'true',
  ],
  [{ args: ['--model', 'claude-sonnet-4-6'] }, 'claude-sonnet-4-6', 'true'],
  [{ args: ['--model', 'opus'], env: { ANTHROPIC_DEFAULT_OPUS_MODEL: 'claude-opus-4-1' } }, 'opus', 'true'],
  [{ args: ['--model', 'opus'], env: { ANTHROPIC_BASE_URL: company.url } }, 'opus', undefined],
  [{ args: ['--model', 'opus'], env: { ANTHROPIC_BASE_URL: `${product.url}/gateway` } }, 'opus', undefined],
  [{ args: ['--model', 'opus'], env: { CLAUDE_CODE_USE_BEDROCK: '1' } }, 'opus', undefined],
  [
    {
      args: ['--model', 'opus'],
      files: { '.claude/settings.json': JSON.stringify({ env: { ANTHROPIC_BASE_URL: OWN } }) },
    },
    'opus',
    undefined,
  ],
])('Claude Code with %j gets %s, and tool search %s', async (options, model, toolSearch) => {
  const { args, env } = await under('claude', options);
  expect([args[1], env.ENABLE_TOOL_SEARCH, env.ANTHROPIC_AUTH_TOKEN]).toEqual([model, toolSearch, undefined]);
});

const asCodex = posting(
  "JSON.parse(process.argv.findLast((arg) => arg.startsWith('openai_base_url=')).slice(16)) + '/responses'",
  { 'chatgpt-account-id': '1' },
);

test("Codex's ChatGPT login reaches its own backend, whatever OPENAI_BASE_URL says", async () => {
  await under('codex', { args: ['exec'], code: asCodex, env: { OPENAI_BASE_URL: OWN } });
  expect(await product.latest()).toMatchObject({
    provider: 'chatgpt',
    base_url: upstream.url,
    path: '/backend-api/codex/responses',
  });
});

test.each([
  { files: { '.codex/config.toml': `openai_base_url = '${OWN}'\n[mcp_servers.a]\nurl = "x"` } },
  { files: { '.codex/config.toml': `openai_base_url = """${OWN}"""` } },
  { args: ['exec', `--config=openai_base_url="${OWN}"`] },
])("Codex's own address stays the upstream: %j", async (options) => {
  await under('codex', { ...options, code: asCodex });
  expect(await product.latest()).toMatchObject({ base_url: company.url, path: '/v1/responses' });
});

test("Codex's setting goes beside the last -c, and not at all with another provider", async () => {
  const { args } = await under('codex', { args: ['-c', 'a=1', 'exec', '-c', 'b=2', '--', '-c'] });
  expect(args).toEqual([
    '-c',
    'a=1',
    'exec',
    '-c',
    'b=2',
    '-c',
    expect.stringMatching(/^openai_base_url=/),
    '--',
    '-c',
  ]);
  expect(await under('codex', { files: { '.codex/config.toml': 'model_provider = "mine"' } })).toMatchObject({
    args: [],
    stderr: expect.stringContaining('tapline capture'),
  });
});

test('Gemini CLI gets a base URL only where that does not choose its login', async () => {
  const env = { GEMINI_API_KEY: 'made-up' };
  const unchosen = (await under('gemini', { env })).env;
  expect(unchosen.GOOGLE_GEMINI_BASE_URL).toBeUndefined();
  const files = { '.gemini/settings.json': '{ "security": { "auth": { "selectedType": "gemini-api-key" } } }' };
  expect((await under('gemini', { env, files })).env.GOOGLE_GEMINI_BASE_URL).toMatch(/\/gemini$/);
  expect((await fetch(`${unchosen.CODE_ASSIST_ENDPOINT}/v1internal:generateContent`)).status).toBe(404);
});
