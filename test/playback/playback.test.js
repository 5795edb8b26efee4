import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { beforeEach, expect, test, vi } from 'vitest';
import { NO_LOOKUPS } from '../support/internet.js';
import { BIN, jsonLines, startProduct, tapline, writeConfig } from '../support/product.js';
import { ask, awsStream, chat, chatChunk, chatReply, converse, SAID, sse } from '../support/replies.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { replyWith, SSE_TYPE, startUpstream } from '../support/upstream.js';

// Each test starts the command several times.
vi.setConfig({ testTimeout: 180_000 });

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const KEY = 'made-up-key-0123456789';
const SHAPED = `ghp_${'aB3dE6'.repeat(6)}`;
const upstream = await startUpstream();
const streamed = (...texts) =>
  sse(
    [{ role: 'assistant' }, ...texts.map((content) => ({ content }))]
      .map((delta) => chatChunk(delta))
      .concat(chatChunk({}, 'stop')),
    { done: true },
  );

let data;
let file;
beforeEach(() => {
  data = scratchFolder();
  file = join(data, 'saved', 'calls.jsonl');
  writeConfig(data, upstream, { port: 0 });
  upstream.seen.length = 0;
  upstream.answer = (request, response) => replyWith(chatReply(`answer ${upstream.seen.length}`))(request, response);
});

const launch = (flags, command, { verb = 'run', env } = {}) =>
  tapline([verb, '--data', data, ...flags, '--', ...command], {
    cwd: ROOT,
    env: { NODE_OPTIONS: NO_LOOKUPS, AWS_EC2_METADATA_DISABLED: 'true', ...env },
  });
const node = (code) => [
  process.execPath,
  '--input-type=module',
  '-e',
  `const post = (path, body, headers) => fetch(process.env.TAPLINE_URL + path, { method: 'POST', body, headers });
  const chat = (content, headers) => post('/openai/v1/chat/completions', JSON.stringify({ model: 'gpt-4.1', messages: [{ role: 'user', content }] }), headers);
  ${code}`,
];
/** Swallows errors. */
const asking = (...questions) =>
  node(`for (const question of ${JSON.stringify(questions)}) {
    const reply = await (await chat(question)).json();
    console.log(reply.choices?.[0].message.content ?? reply.error.message);
  }`);
const saved = () => readFileSync(file, 'utf8');
const records = async () => jsonLines((await tapline(['export', '--data', data])).stdout);

function handWritten(...questions) {
  const head = { playback: 1, provider: 'openai', method: 'POST', path: '/v1/chat/completions', status: 200 };
  const lines = questions.map((one, index) => ({ ...head, request: ask(one), json: chatReply(`saved ${index + 1}`) }));
  file = scratchFile('calls.jsonl', lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
}

/** Saves a run and plays it back, which must print the same and ask no provider. */
async function roundTrip(command, options, again = options) {
  const first = await launch(['--save', file], command, options);
  expect(first.code, first.stderr).toBe(0);
  const asked = upstream.seen.length;
  const second = await launch(['--from', file], command, again);
  expect([second.code, second.stdout, upstream.seen.length], second.stderr).toEqual([0, first.stdout, asked]);
  return [first, second];
}

test.each([
  ['run', 'capture', false],
  ['capture', 'run', true],
])(
  "an SDK's streamed tool loop is saved by %s and played back by %s with no key (server: %s)",
  async (verb, other, serving) => {
    const product = serving && (await startProduct(upstream, { data }));
    upstream.answer = (request, response) =>
      replyWith(request.json().messages.length > 1 ? streamed('It is ', 'sunny.') : chat({ stream: true }))(
        request,
        response,
      );
    const loop = [process.execPath, join(ROOT, 'test/support/tool-loop.js')];
    const [, played] = await roundTrip(loop, { verb, env: { OPENAI_API_KEY: KEY } }, { verb: other });
    expect(played.stdout).toMatch(/\nIt is \nsunny\.\n$/);
    expect(played.stderr).toMatch(/Played back 2 of 2 calls.*\n2 calls matched only with UUIDs and times set aside/);
    expect(saved()).not.toContain(KEY);
    if (product) expect(await product.list('is:playback')).toHaveLength(2);

    const marks = (calls) => calls.map(({ played_back, cost, stream }) => [played_back, cost.total_usd > 0, stream]);
    const expected = [undefined, undefined, true, true].map((mark) => [mark, !mark, true]);
    await tapline(['reindex', '--data', data]);
    expect(marks(await records())).toEqual(expected);
    const exported = scratchFile('export.jsonl', (await tapline(['export', '--data', data])).stdout);
    data = scratchFolder();
    await tapline(['import', '--data', data, exported]);
    await tapline(['reindex', '--data', data]);
    expect(marks(await records())).toEqual(expected);
  },
);

test('equal requests are answered in order, and one too many fails the run', async () => {
  handWritten('Roll', 'Roll', 'Stop');
  const { code, stdout } = await launch(['--from', file, '--max-cost', '0'], asking('Stop', 'Roll', 'Roll', 'Roll'));
  expect([code, stdout]).toEqual([1, expect.stringMatching(/^saved 3\nsaved 1\nsaved 2\n.*was saved 2 times/)]);
});

test('no official SDK retries a miss, and each raises its message', async () => {
  handWritten('Stop');
  const { code, stdout } = await launch(
    ['--from', file],
    node(`const [{ OpenAI }, { Anthropic }, { GoogleGenAI }, { BedrockRuntime }] = await Promise.all(
        ['openai', '@anthropic-ai/sdk', '@google/genai', '@aws-sdk/client-bedrock-runtime'].map((name) => import(name)));
      const [apiKey, messages] = ['x', [{ role: 'user', content: 'Halt' }]];
      for (const call of [
        () => new OpenAI().chat.completions.create({ model: 'gpt-4.1', messages }),
        () => new Anthropic({ apiKey }).messages.create({ model: 'm', max_tokens: 9, messages }),
        () => new GoogleGenAI({ apiKey, httpOptions: { retryOptions: {} } }).models.generateContent({ model: 'm', contents: 'Hi' }),
        () => new BedrockRuntime({ region: 'us-east-1', credentials: { accessKeyId: 'a', secretAccessKey: 'b' } }).converse({ modelId: 'm' }),
      ]) await call().catch((error) => console.log(error.message));`),
    { verb: 'capture' },
  );
  expect(stdout).toContain('on line 1, first differs at messages[0].content: saved "Stop", sent "Halt"');
  expect([code, stdout.match(/no saved call/g).length, (await records()).length]).toEqual([1, 4, 4]);
  expect(upstream.seen).toEqual([]);
});

test('--ignore sets a pattern aside, and --on-miss live adds to the file as it was', async () => {
  handWritten('Read /tmp/abc');
  const before = saved();
  const flags = ['--from', file, '--ignore', '/tmp/\\w+', '--on-miss', 'live'];
  const { code, stdout, stderr } = await launch(flags, asking('Read /tmp/xyz', 'New'));
  expect([code, stdout]).toEqual([0, 'saved 1\nanswer 1\n']);
  expect(stderr).toMatch(/matched only with .*tmp.* set aside\.\nAdded 1 call/);
  expect(saved().startsWith(before)).toBe(true);
  expect((await records()).map(({ cost }) => cost.total_usd > 0)).toEqual([false, true]);

  upstream.answer = replyWith({ error: { message: 'Bad key' } }, 401);
  expect((await launch(flags, asking('New', 'Newer'))).stdout).toBe('answer 1\nBad key\n');
  expect(jsonLines(saved())).toHaveLength(2);
});

test('a failed run leaves a good file as it was', async () => {
  handWritten('Stop');
  const before = saved();
  const crashed = await launch(['--save', file], node("await chat('Hi'); process.exit(3)"));
  expect([crashed.code, crashed.stderr]).toEqual([3, expect.stringContaining('as it was, because the run failed')]);
  upstream.answer = replyWith({ error: { message: 'Bad key' } }, 401);
  expect((await launch(['--save', file], asking('Hi'))).stderr).toContain('because a provider refused its key');
  expect(saved()).toBe(before);
});

test('keys, cookies and accounts stay out of the file, and other keys still match', async () => {
  const headers = {
    'set-cookie': 'id=cookie-0123456789abc',
    'openai-organization': 'acme-industries-ltd',
    'x-request-id': 'req_7',
  };
  upstream.answer = replyWith(
    streamed('acme-industries-ltd has ', SHAPED.slice(0, 9), SHAPED.slice(9), ` and ${KEY}`),
    200,
    headers,
  );
  const program = node(`const { KEY, TOKEN, PROJECT } = process.env;
    const body = { contents: 'Use ' + TOKEN, mcp_servers: [{ authorization_token: 'mcp-' + PROJECT }] };
    await (await post('/vertex/v1/projects/' + PROJECT + '/locations/global/x:y?key=' + KEY + '&alt=sse', JSON.stringify(body))).text();
    const events = await (await chat('Hi', { authorization: 'Bearer ' + KEY })).text();
    await (await chat([...events.matchAll(/"content":"(.*?)"/g)].slice(1, 3).map((found) => found[1]).join(''))).text();`);
  const [first] = await roundTrip(
    program,
    { env: { KEY, TOKEN: SHAPED, PROJECT: 'acme-prod' } },
    { env: { KEY: 'x', TOKEN: `${SHAPED}7`, PROJECT: 'someone-else' } },
  );
  expect(first.stderr).toMatch(/Saved 3 calls to .*, with \d+ keys or tokens masked/);
  expect(jsonLines(saved())[0].request.contents).toBe('Use [redacted]');
  expect(saved().split('\n').slice(1).join()).not.toContain('aB3dE6');
  expect(saved()).not.toMatch(/made-up|cookie|acme|req_7|127\.0\.0\.1/);
});

test.each([0, 20])('log probabilities do not spell a key in the file, with %d bytes missing', async (missing) => {
  const reply = chatReply(SHAPED);
  reply.choices[0].logprobs = { content: SHAPED.match(/.{1,5}/g).map((token) => ({ token, logprob: -1 })) };
  const text = JSON.stringify(reply);
  upstream.answer = replyWith({ type: 'application/json', bytes: Buffer.from(text.slice(0, text.length - missing)) });
  await launch(['--save', file], node(`await (await chat('Which?')).text();`));
  expect(saved()).toContain('[redacted]');
  expect(saved()).not.toMatch(/ghp_|aB3/);
});

test('a key that only log probabilities spell is not in the file', async () => {
  const reply = chatReply('Yes');
  reply.choices[0].logprobs = { tokens: SHAPED.match(/.{1,5}/g) };
  upstream.answer = replyWith(reply);
  await launch(['--save', file], node(`await (await chat('Which?')).text();`));
  expect(saved()).toContain('logprobs');
  expect(saved()).not.toMatch(/ghp_|aB3/);
});

test('compressed, binary and multipart bodies play back, and numbers keep their spelling', async () => {
  const answers = {
    '/v1/chat/completions': replyWith({ type: 'application/json', bytes: gzipSync('{"a":"zipped"}') }, 200, {
      'content-encoding': 'gzip',
    }),
    '/v1/audio/speech': replyWith({ type: 'audio/mpeg', bytes: Buffer.from([255, 251, 0, 200]) }),
    '/v1/audio/transcriptions': replyWith({
      type: 'application/json',
      bytes: '{"duration":1.0,"id":12345678901234567891}',
    }),
  };
  upstream.answer = (request, response) => answers[request.url](request, response);
  await roundTrip(
    node(`const form = new FormData();
      form.set('file', new Blob([Uint8Array.of(255, 0, 1)]), 'a.mp3');
      const zipped = (await import('node:zlib')).gzipSync('{"seed":12345678901234567891}');
      for (const call of [['chat/completions', zipped, { 'content-encoding': 'gzip' }], ['audio/speech', '{}'], ['audio/transcriptions', form]])
        console.log(Buffer.from(await (await post('/openai/v1/' + call[0], call[1], call[2])).arrayBuffer()).toString('hex'));`),
  );
  expect(saved()).toMatch(/"request":\{"seed":12345678901234567891\}.*"json":\{"a":"zipped"\}/);
});

test("AWS's event streams are saved as text, and pass the SDK's checksums when played", async () => {
  const chunk = { bytes: Buffer.from(JSON.stringify({ completion: `Use ${SHAPED}` })).toString('base64') };
  upstream.answer = (request, response) =>
    replyWith(/converse/.test(request.url) ? converse({ stream: true }) : awsStream([['chunk', chunk]]))(
      request,
      response,
    );
  await launch(
    ['--save', file],
    node(`for (const action of ['converse-stream', 'invoke-with-response-stream'])
    await (await post('/bedrock/model/m/' + action, '{}')).arrayBuffer()`),
  );
  const { stdout, stderr } = await launch(
    ['--from', file],
    node(`const aws = new (await import('@aws-sdk/client-bedrock-runtime')).BedrockRuntime({ region: 'us-east-1' });
      let text = '';
      for await (const event of (await aws.converseStream({ modelId: 'm' })).stream) text += event.contentBlockDelta?.delta.text ?? '';
      for await (const { chunk } of (await aws.invokeModelWithResponseStream({ modelId: 'm', body: '{}' })).body) text += Buffer.from(chunk.bytes);
      console.log(text)`),
    { verb: 'capture' },
  );
  expect(stdout, stderr).toBe(`${SAID.text}{"completion":"Use [redacted]"}\n`);
});

test('a retried failure, a broken stream and one that the program left all play again', async () => {
  const [event] = streamed('Hi').frames;
  const answers = [
    replyWith({ error: { message: 'Slow down' } }, 429, { 'retry-after': '0' }),
    replyWith(chatReply('At last')),
    (_, response) => response.writeHead(200, SSE_TYPE).write(event, () => response.socket.end()),
    (_, response) => response.writeHead(200, SSE_TYPE).write(event),
  ];
  upstream.answer = (request, response) => answers.shift()(request, response);
  const [{ stdout }] = await roundTrip(
    node(`const { OpenAI } = await import('openai');
      console.log((await new OpenAI({ apiKey: 'x' }).chat.completions.create({ model: 'm' })).choices[0].message.content);
      console.log(await (await chat('Cut')).text().catch(() => 'broke'));
      for await (const _ of (await chat('Leave')).body) break;`),
  );
  expect(stdout).toBe('At last\nbroke\n');
  expect(jsonLines(saved()).map(({ status, ending }) => ending ?? status)).toEqual([429, 200, 'cut', 'aborted']);
});

test('concurrent calls give the same file in whichever order they arrive', async () => {
  const waiting = [];
  upstream.answer = (request, response) => {
    waiting.push(() => replyWith(chatReply(request.json().messages[0].content))(request, response));
    if (waiting.length === 3) for (const answer of waiting.splice(0)) answer();
  };
  const together = (order) => node(`await Promise.all([...'${order}'].map(async (one) => (await chat(one)).text()))`);
  await roundTrip(together('abc'));
  const before = saved();
  await launch(['--save', file], together('cba'));
  expect(saved()).toBe(before);
});

test('gateway calls, gRPC and WebSockets are refused, and fail the run', async () => {
  handWritten('Stop');
  const { code, stdout, stderr } = await launch(
    ['--from', file],
    node(`console.log((await post('/gateway/v1/chat/completions', '{"model":"ollama/m"}')).status);
      console.log((await post('/gemini/a.B/C', 'x', { 'content-type': 'application/grpc' })).status);
      new (await import('ws')).WebSocket(process.env.TAPLINE_URL + '/openai/v1/realtime').on('error', (error) => console.log(error.message));`),
  );
  expect([code, stdout, upstream.seen]).toEqual([1, expect.stringMatching(/^400\n400\n.*426/), []]);
  expect(stderr).toMatch(/cannot save or play back a gateway call.*\n.*two-way stream.*\n.*a WebSocket/);
});

test('the file reads the same as Windows saves it', async () => {
  handWritten('Zürich', 'Oslo');
  writeFileSync(file, `\ufeff${saved().replaceAll('\n', '\r\n\r\n')}`, 'utf16le');
  expect((await launch(['--from', file], asking('Oslo', 'Zürich'))).stdout).toBe('saved 2\nsaved 1\n');
});

test.each([
  [['--from', 'no-such.jsonl'], 'there is no such file'],
  [['--from', scratchFile('a.jsonl', '\n<<<<<<< HEAD\n')], 'line 2: it is not a JSON object'],
  [['--from', scratchFile('b.jsonl', '{"v":1}')], 'not written by --save'],
  [['--from', scratchFile('c.jsonl', '{"playback":1}')], 'provider is missing'],
  [['--from', 'a', '--save', 'b'], 'cannot be used with'],
  [['--from', 'a', '--ignore', '('], 'Unterminated group'],
  [['--from', 'a', '--ignore', '.*'], 'matches empty text'],
  [['--on-miss', 'live'], 'needs --from'],
  [['--save', 'test'], 'it is a folder'],
])('%j is refused before the program starts', async (flags, words) => {
  const mark = join(data, 'started');
  const { code, stderr } = await launch(flags, ['touch', mark]);
  expect([code, stderr, existsSync(mark)]).toEqual([1, expect.stringContaining(words), false]);
});

test('a run inside the run is answered from the file too', async () => {
  handWritten('Stop');
  const program = node(`const body = '${JSON.stringify(ask('Stop'))}';
    console.log((await (await fetch(process.env.OPENAI_BASE_URL + '/chat/completions', { method: 'POST', body })).json()).choices[0].message.content)`);
  const { stdout } = await launch(['--from', file], [process.execPath, BIN, 'run', '--data', data, '--', ...program]);
  expect([stdout, upstream.seen]).toEqual(['saved 1\n', []]);
});
