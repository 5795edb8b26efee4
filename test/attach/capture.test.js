import { createHmac, hash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import { dirname, join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { NO_LOOKUPS, startInternet } from '../support/internet.js';
import { attach, BIN, jsonLines, launch, tapline, until } from '../support/product.js';
import { answerAs } from '../support/real-paths.js';
import { ask, chatReply, ollama, responsesEvents, SAID } from '../support/replies.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { closedUrl, replyWith, startUpstream } from '../support/upstream.js';

const HOSTS = {
  'api.openai.com': 'openai',
  'api.anthropic.com': 'anthropic',
  'generativelanguage.googleapis.com': 'gemini',
  'mine.openai.azure.com': 'azure',
  'bedrock-runtime.eu-west-1.amazonaws.com': 'bedrock',
  'api.groq.com': 'groq',
  'api.mistral.ai': 'mistral',
};
const OTHERS = [
  'auth.openai.com',
  'llm.example.com',
  'europe-west4-aiplatform.googleapis.com',
  'api.business.githubcopilot.com',
  'api.moonshot.cn',
];
const hostOf = ({ headers }) => headers[':authority'] ?? headers.host;
const asProviders = (request, response) =>
  (HOSTS[hostOf(request)] ? answerAs(HOSTS[hostOf(request)]) : replyWith(chatReply('Hi')))(request, response);
const internet = await startInternet([...Object.keys(HOSTS), ...OTHERS], asProviders);
const CHAT = 'https://api.openai.com/v1/chat/completions';

beforeEach(() => {
  internet.answer = asProviders;
  internet.seen.length = internet.tunnels.length = 0;
});

const node = (code) => [process.execPath, '--input-type=module', '-e', code];
const post = (url, options = '') => `fetch('${url}', { method: 'POST', body: '${JSON.stringify(ask())}', ${options} })`;
const curl = (url, ...flags) => [
  'curl',
  '-sS',
  ...flags,
  url,
  '-H',
  'content-type: application/json',
  '-d',
  JSON.stringify(ask()),
];
const shell = (...commands) => [
  'sh',
  '-c',
  commands.map((words) => words.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(' ')).join('; '),
];

function start(command, { flags = [], env, config, cwd, data = scratchFolder() } = {}) {
  if (!existsSync(join(data, 'server.json')))
    writeFileSync(join(data, 'config.yaml'), JSON.stringify({ port: 0, ...config }));
  return Object.assign(
    launch(['capture', '--data', data, ...flags, '--', ...command], { cwd, env: { ...internet.env, ...env } }),
    { data },
  );
}

async function capture(...args) {
  const run = await start(...args).ended;
  return Object.assign(run, { records: jsonLines((await tapline(['export', '--data', run.data])).stdout) });
}

describe('real clients at their own addresses', () => {
  test('each SDK is answered and recorded, as one run', async () => {
    const { code, stderr, records } = await capture(
      node(`const apiKey = 'made-up', messages = [{ role: 'user', content: 'Hi' }], model = 'm';
        const { OpenAI, AzureOpenAI } = await import('openai'), { generateText } = await import('ai');
        await new OpenAI({ apiKey }).chat.completions.create({ model, messages });
        await new AzureOpenAI({ apiKey, apiVersion: '1', endpoint: 'https://mine.openai.azure.com' }).chat.completions.create({ model, messages });
        await new (await import('@anthropic-ai/sdk')).Anthropic({ apiKey }).messages.create({ model, messages, max_tokens: 9 });
        await generateText({ prompt: 'Hi', model: (await import('@ai-sdk/anthropic')).createAnthropic({ apiKey })(model) });
        await new (await import('@google/genai')).GoogleGenAI({ apiKey }).models.generateContent({ model, contents: 'Hi' });
        await generateText({ prompt: 'Hi', model: (await import('@ai-sdk/google')).createGoogleGenerativeAI({ apiKey })(model) });
        await new (await import('groq-sdk')).Groq({ apiKey }).chat.completions.create({ model, messages });
        await new (await import('@mistralai/mistralai')).Mistral({ apiKey }).chat.complete({ model, messages });
        await new (await import('@langchain/openai')).ChatOpenAI({ apiKey, model }).invoke('Hi');`),
    );
    expect([code, stderr]).toEqual([0, expect.stringContaining('Tapline: 9 calls · ')]);
    expect(records.map(({ provider }) => provider)).toEqual([
      'openai',
      'azure',
      'anthropic',
      'anthropic',
      'gemini',
      'gemini',
      'groq',
      'mistral',
      'openai',
    ]);
    expect(new Set(records.map(({ run }) => run))).toEqual(new Set([/run:(\w+)/.exec(stderr)[1]]));
    expect(records.map(({ base_url }) => new URL(base_url).host)).toEqual(internet.seen.map(hostOf));
  });

  test("the AWS SDK's own signature holds at the provider, over HTTP/2", async () => {
    const { records } = await capture(
      node(`const { BedrockRuntime } = await import('@aws-sdk/client-bedrock-runtime');
        await new BedrockRuntime({ region: 'eu-west-1', credentials: { accessKeyId: 'AKIDPROGRAM', secretAccessKey: 'its-own' } })
          .converse({ modelId: 'eu.amazon.nova-pro-v1:0', messages: [{ role: 'user', content: [{ text: 'Hi' }] }] });`),
      { env: { AWS_ACCESS_KEY_ID: 'AKIDTAPLINE', AWS_SECRET_ACCESS_KEY: 'another' } },
    );
    const [{ headers, url, body, httpVersion }] = internet.seen;
    const [, scope, names, signature] = /AKIDPROGRAM\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(
      headers.authorization,
    );
    const lines = names.split(';').map((name) => `${name}:${headers[name]}\n`);
    const canonical = ['POST', url.replaceAll('%', '%25'), '', lines.join(''), names, hash('sha256', body)].join('\n');
    const signed = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, hash('sha256', canonical)].join('\n');
    const expected = [...scope.split('/'), signed].reduce(
      (key, text) => createHmac('sha256', key).update(text).digest(),
      'AWS4its-own',
    );
    expect([httpVersion, signature]).toEqual(['2.0', expected.toString('hex')]);
    expect(records).toMatchObject([{ provider: 'bedrock', text: SAID.text }]);
  });

  test.each([
    ['curl', curl(CHAT, '--http1.1'), '1.1'],
    ['curl over HTTP/2', curl(CHAT, '--http2'), '2.0'],
    [
      'Python, in strict mode',
      [
        'python3',
        '-c',
        `import ssl, urllib.request as u\nc = ssl.create_default_context()\nc.verify_flags |= ssl.VERIFY_X509_STRICT\nprint(u.urlopen("${CHAT}", b"{}", context=c).read().decode())`,
      ],
      '1.1',
    ],
    [
      'node:https',
      node(
        `(await import('node:https')).request('${CHAT}', { method: 'POST' }, (r) => r.pipe(process.stdout)).end('{}')`,
      ),
      '1.1',
    ],
    [
      "undici's proxy agent",
      node(`const { request, EnvHttpProxyAgent } = await import('undici');
        console.log(await (await request('${CHAT}', { method: 'POST', body: '{}', dispatcher: new EnvHttpProxyAgent() })).body.text())`),
      '1.1',
    ],
    [
      'a client that sends the proxy its whole https address',
      node(`const { port, username, password } = new URL(process.env.HTTPS_PROXY);
        const headers = { host: 'api.openai.com', 'proxy-authorization': 'Basic ' + btoa(username + ':' + password) };
        (await import('node:http')).request({ host: '127.0.0.1', port, path: '${CHAT}', method: 'POST', headers }, (r) => r.pipe(process.stdout)).end('{}')`),
      '1.1',
    ],
  ])('%s', async (_, command, version) => {
    const { stdout, records } = await capture(command);
    expect(JSON.parse(stdout).choices).toHaveLength(1);
    expect(records).toMatchObject([{ provider: 'openai', text: SAID.text, upstream: null }]);
    expect(internet.seen.map(({ httpVersion, headers }) => [httpVersion, headers['proxy-authorization']])).toEqual([
      [version, undefined],
    ]);
  });

  test('a WebSocket', async () => {
    new WebSocketServer({ server: internet.server }).on('connection', (client) =>
      client.on('message', () => responsesEvents().map((event) => client.send(JSON.stringify(event)))),
    );
    const { records } = await capture(
      node(`const socket = new (await import('ws')).WebSocket('wss://api.openai.com/v1/responses');
        socket.on('open', () => socket.send('{"type":"response.create","input":"Hi"}'));
        socket.on('message', (data) => data.includes('response.completed') && socket.close());`),
    );
    expect(records).toMatchObject([{ method: 'WS', text: SAID.text, outcome: 'ok' }]);
  });

  test('over HTTP/2, trailers arrive and a cut stream is cut', async () => {
    internet.answer = ({ url }, response) => {
      response.writeHead(200, { 'content-type': 'application/grpc' }).addTrailers({ 'grpc-status': '0' });
      if (url === '/v1/whole') response.end('part');
      else response.write('part', () => setTimeout(() => response.stream.destroy(new Error('cut')), 50));
    };
    const { stdout, records } = await capture(
      node(`const session = (await import('node:http2')).connect('https://api.openai.com');
        await new Promise((done) => session.on('connect', done));
        if (session.originSet[0] !== 'https://api.openai.com') throw new Error(session.originSet[0]);
        for (const path of ['/v1/whole', '/v1/cut']) {
          const stream = session.request({ ':path': path, ':method': 'POST' }).end('x');
          stream.on('data', (data) => console.log('' + data)).on('trailers', (t) => console.log(t['grpc-status'])).on('error', () => console.log('cut'));
          await new Promise((done) => stream.on('close', done));
        }
        session.close();`),
    );
    expect(stdout.split('\n')).toEqual(['part', '0', 'part', 'cut', '']);
    expect(records.map(({ outcome }) => outcome)).toEqual(['ok', 'cut']);
  });

  test("a Node program's calls to a local provider, and an absent one stays absent", async () => {
    const [local, absent] = [await startUpstream(replyWith(ollama())), await closedUrl()];
    const { stdout, records } = await capture(
      node(
        `await ${post(`http://localhost:${local.port}/api/chat`)}; await ${post(`${absent}/v1/models`)}.catch(() => console.log('absent'))`,
      ),
      {
        env: {
          OLLAMA_HOST: `127.0.0.1:${local.port}`,
          LM_STUDIO_API_BASE: absent,
          HTTP_PROXY: internet.env.HTTPS_PROXY,
        },
      },
    );
    expect([stdout, local.seen[0].headers.host]).toEqual(['absent\n', `localhost:${local.port}`]);
    expect(records).toMatchObject([
      { provider: 'ollama', text: SAID.text, cost: { total_usd: 0 } },
      { outcome: 'error' },
    ]);
  });
});

describe('which hosts are opened', () => {
  const EXAMPLE = 'https://llm.example.com/x/v1/chat/completions';

  test.each([
    ['https://europe-west4-aiplatform.googleapis.com/v1/chat/completions', {}, 'vertex'],
    ['https://api.business.githubcopilot.com/chat/completions', {}, 'copilot'],
    ['https://api.moonshot.cn/v1/chat/completions', {}, 'moonshot-cn'],
    [EXAMPLE, { flags: ['--also-host', '*.Example.com'] }, 'llm-example-com'],
    [EXAMPLE, { config: { providers: { work: 'https://llm.example.com/x' } } }, 'work'],
    [EXAMPLE, { env: { OPENAI_API_BASE: 'https://llm.example.com/x/v1' } }, 'openai'],
    [EXAMPLE, { cwd: dirname(scratchFile('.env', 'ANTHROPIC_BASE_URL="https://llm.example.com"')) }, 'anthropic'],
    [
      'https://mine.openai.azure.com/openai/v1/chat/completions',
      { config: { providers: { azure: 'https://theirs.openai.azure.com' } } },
      'azure',
    ],
    [
      CHAT,
      { env: { NO_PROXY: 'nowhere.test' }, config: { providers: { second: 'https://api.openai.com' } } },
      'openai',
    ],
  ])('%s with %j goes where it was going, as %s', async (url, options, provider) => {
    const { records } = await capture(curl(url), options);
    expect(records.map((record) => [record.provider, record.base_url + record.path])).toEqual([[provider, url]]);
    expect(internet.seen.map((request) => `https://${hostOf(request)}${request.url}`)).toEqual([url]);
  });

  test('a moved provider is moved, even past a NO_PROXY that names its host', async () => {
    const moved = await startUpstream(answerAs('openai'));
    const env = { NO_PROXY: '127.0.0.1,.openai.com' };
    // Should curl go round the tunnel, it ends on loopback.
    const command = curl(CHAT, '--resolve', 'api.openai.com:443:127.0.0.1');
    const { records } = await capture(command, { env, flags: ['--upstream', `openai=${moved.url}/v1`] });
    expect([records.length, moved.seen.length, internet.seen.length]).toEqual([1, 1, 0]);
  });

  test("any other host is tunnelled unopened through the user's proxy, and the summary names it", async () => {
    const env = { HTTPS_PROXY: internet.env.HTTPS_PROXY.replace('//', '//ada:p%40ss@'), VERCEL_URL: 'auth.openai.com' };
    // Trusting the site's own root alone, curl would refuse an opened connection.
    const { stdout, stderr, records } = await capture(
      shell(
        curl('https://auth.openai.com/oauth/token', '--cacert', internet.root),
        node(`await ${post(EXAMPLE)}.catch(() => {})`),
      ),
      { env },
    );
    expect([JSON.parse(stdout).choices.length, records]).toEqual([1, []]);
    expect(internet.tunnels).toEqual([{ url: 'auth.openai.com:443', authorization: `Basic ${btoa('ada:p@ss')}` }]);
    expect(stderr).toMatch(/no calls.*\n {2}auth.openai.com\n {2}llm.example.com\n.*--also-host llm.example.com/);
  });

  test('a SOCKS proxy carries both kinds', async () => {
    const env = { HTTPS_PROXY: '', ALL_PROXY: internet.socksUrl };
    const { records } = await capture(shell(curl(CHAT), curl(EXAMPLE)), { env });
    expect([records.length, internet.seen.length]).toEqual([1, 2]);
    expect(internet.tunnels).toMatchObject([{ socks: true }, { url: 'llm.example.com:443', socks: true }]);
  });

  test("an account's paths on a model host pass unrecorded", async () => {
    const { records } = await capture(
      shell(
        curl('https://api.anthropic.com/api/oauth/claude_cli/create_api_key'),
        curl('https://api.anthropic.com/v1/oauth/token'),
      ),
    );
    expect([records, internet.seen.length]).toEqual([[], 2]);
  });
});

describe('trust', () => {
  test("the provider's certificate is still verified, against any of the user's roots", async () => {
    const untrusted = await capture(curl(CHAT), { env: { NODE_EXTRA_CA_CERTS: '' } });
    expect([untrusted.stdout, internet.seen]).toEqual([expect.stringMatching(/Cannot reach openai.*certificate/), []]);
    const trusted = await capture(curl(CHAT), { env: { NODE_EXTRA_CA_CERTS: '', REQUESTS_CA_BUNDLE: internet.root } });
    expect(trusted.records).toMatchObject([{ outcome: 'ok' }]);
  });

  test("the user's roots and NODE_OPTIONS keep working", async () => {
    const preload = scratchFile('mine.cjs', 'globalThis.mine = "loaded"');
    const { stdout } = await capture(
      node(`console.log(mine, (await fetch('https://localhost:${internet.port}').catch((error) => error.cause)).code)`),
      { env: { NODE_OPTIONS: `${NO_LOOKUPS} -r ${preload}` } },
    );
    // The name is not the certificate's, which Node checks only of one that it trusts.
    expect(stdout).toBe('loaded ERR_TLS_CERT_ALTNAME_INVALID\n');
  });

  test('no base URL is set, no key is on the disk, and the tunnel is for this run alone', async () => {
    const run = start(node('console.log(JSON.stringify(process.env)); setInterval(() => {}, 1e3)'));
    const env = JSON.parse(await until(() => run.stdout.endsWith('\n') && run.stdout));
    expect(Object.keys(env).filter((name) => /BASE_URL|ENDPOINT|TAPLINE_URL/.test(name))).toEqual([]);
    const folder = dirname(env.SSL_CERT_FILE);
    for (const name of readdirSync(folder))
      expect(readFileSync(join(folder, name), 'utf8')).not.toContain('PRIVATE KEY');
    const status = await new Promise((resolve) => {
      const options = {
        host: '127.0.0.1',
        port: new URL(env.HTTPS_PROXY).port,
        method: 'CONNECT',
        path: 'api.openai.com:443',
      };
      http
        .request({ ...options, headers: { 'proxy-authorization': `Basic ${btoa('tapline:guess')}` } })
        .on('connect', ({ statusCode }) => resolve(statusCode))
        .end();
    });
    expect([status, (await run.stop()).code, existsSync(folder)]).toEqual([407, 143, false]);
  });

  const ownRoots = `(await import('node:https')).request('${CHAT}', { method: 'POST', ca: (await import('node:fs')).readFileSync('${internet.root}') }, (r) => r.pipe(process.stdout)).on('error', () => {}).end('{}')`;
  test.each([
    ['curl', curl(CHAT, '--cacert', internet.root)],
    ['Node', node(ownRoots)],
  ])('%s refusing the certificate is told of once, and works from then on', async (_, command) => {
    const { stdout, stderr, records } = await capture(shell(command, command, command));
    expect(stderr.match(/refused Tapline's certificate for api.openai.com.*tapline run/g)).toHaveLength(1);
    expect([stdout.match(/chatcmpl/g).length, records]).toEqual([2, []]);
  });

  test('calls that a Node program abandons in the handshake are no refusal', async () => {
    const { records, stderr } = await capture(
      node(`const { request } = await import('node:https'), { setTimeout: pause } = await import('node:timers/promises');
        for (let ms = 0; ms < 12; ms++) { const call = request('${CHAT}').on('error', () => {}); await pause(ms); call.destroy(); }
        await ${post(CHAT)};`),
    );
    expect([records.length, stderr]).toEqual([1, expect.not.stringContaining('refused')]);
  });

  test('a connection that is opened and left unused is no refusal', async () => {
    const probe = node(
      `const socket = (await import('node:tls')).connect(443, 'api.openai.com', { servername: 'api.openai.com' }, () => socket.end())`,
    );
    expect((await capture(shell(probe, curl(CHAT)))).records).toHaveLength(1);
  });
});

describe('as a run', () => {
  test('labels, the spending cap and the exit status', async () => {
    const call = post(CHAT, "headers: { 'x-tapline-user': 'ada' }");
    const { code, stdout, records } = await capture(
      node(`console.log((await ${call}).status, (await ${call}).status); process.exitCode = 3`),
      { flags: ['--max-cost', '0.00001'] },
    );
    expect([code, stdout, records[0].labels.user]).toEqual([3, '200 429\n', 'ada']);
    expect(internet.seen.map(({ headers }) => headers['x-tapline-user'])).toEqual([undefined]);
  });

  test('the running Tapline records, and the program outlives it', async () => {
    const data = scratchFolder();
    writeFileSync(join(data, 'config.yaml'), 'port: 0');
    const server = await attach(launch(['serve', '--data', data], { env: internet.env }));
    const gate = join(data, 'gate');
    const run = start(
      ['sh', '-c', `${shell(curl(CHAT))[2]}; until [ -e ${gate} ]; do sleep 0.05; done; ${shell(curl(CHAT))[2]}`],
      { data },
    );
    await until(() => server.stdout.includes('openai gpt-4.1'));
    await server.stop();
    writeFileSync(gate, '');
    expect((await run.ended).stderr).toContain('2 calls');
  });

  test('a capture inside a capture records a call once', async () => {
    const data = scratchFolder();
    const { records } = await capture(
      [process.execPath, BIN, 'capture', '--data', data, '--', ...node(`await ${post(CHAT)}`)],
      { data },
    );
    expect([records.length, internet.seen.length]).toEqual([1, 1]);
  });
});
