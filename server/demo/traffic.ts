/** The calls that the demo sends through the real proxy. */
import { setTimeout as pause } from 'node:timers/promises';
import { Agent, request } from 'undici';
import { anthropic } from '../formats/anthropic/index.js';
import { writeSpokenBlock } from '../formats/anthropic/write-reply.js';

import { partsOfType, spokenParts } from '../formats/parts.js';
import { readReply } from '../formats/read-reply.js';
import { chartImage } from './chart-image.js';
import { SCRIPTS, type Script } from './scripts.js';
import { SORTING_PROMPT, TICKETS } from './tickets.js';

type Labels = Record<string, string>;

const RULES = [
  'Read a file before you edit it.',
  'Run the tests after each change.',
  'Keep changes small.',
  'Never guess at an API.',
];
const AGENT_PROMPT = `You are a careful coding agent in a web shop's repository.\n\n${Array.from({ length: 140 }, (_, n) => `${n + 1}. In packages/module-${n + 1}: ${RULES[n % RULES.length]}`).join('\n')}`;

const tool = (name: string, description: string, ...fields: string[]) => ({
  name,
  description,
  input_schema: {
    type: 'object',
    properties: Object.fromEntries(fields.map((field) => [field, { type: 'string' }])),
    required: fields,
  },
});

const AGENT_TOOLS = [
  tool('search', 'Search the repository.', 'pattern', 'path'),
  tool('read_file', 'Read a file.', 'path'),
  tool('edit_file', 'Replace text in a file.', 'path', 'find', 'replace'),
  tool('run', 'Run a shell command.', 'command'),
  tool(
    'browse',
    `Open a page in a browser. ${'It can click, type, scroll and take a screenshot. '.repeat(30)}`,
    'url',
    'action',
  ),
];

const asking = ({ question }: Script) => [{ role: 'user', content: question }];
const from = (user: string, feature: string): Labels => ({
  'x-tapline-user': user,
  'x-tapline-property-feature': feature,
});

export class Traffic {
  private readonly client = new Agent();

  constructor(
    private readonly url: string,
    private readonly signal: AbortSignal,
  ) {}

  /** One of everything, then a call now and then so that the log stays alive. */
  async run(): Promise<void> {
    const singles = this.singles();
    const lastly = () => this.deepseek(SCRIPTS.proof, from('mei', 'tutor'));
    await this.experiment();
    await Promise.all([
      this.agent(),
      this.weather(),
      this.failures(),
      this.throughGateway(),
      ...singles.map((send, index) => pause(index * 450).then(send)),
    ]);
    for (let round = 0; ; round++) {
      await (round % 3 ? singles[round % singles.length]?.() : lastly());
      await pause(6000, undefined, { signal: this.signal });
    }
  }

  private singles(): (() => Promise<unknown>)[] {
    const { sql, chart, translate } = SCRIPTS;
    const picture = [{ inlineData: { mimeType: 'image/png', data: chartImage() } }, { text: chart.question }];
    const gemini = (model: string, parts: object[], thinkingConfig: object, labels: Labels) =>
      this.post(
        `/gemini/v1beta/models/${model}:streamGenerateContent?alt=sse`,
        { contents: [{ role: 'user', parts }], generationConfig: { thinkingConfig } },
        labels,
      );
    return [
      () =>
        this.post(
          '/openai/v1/responses',
          { model: 'gpt-5.5', input: sql.question, reasoning: { effort: 'high', summary: 'auto' }, stream: true },
          from('ada', 'reports'),
        ),
      () =>
        gemini('gemini-2.5-flash', picture, { thinkingBudget: 2048, includeThoughts: true }, from('sam', 'reports')),
      () =>
        this.post(
          '/openai/v1/chat/completions',
          { model: 'gpt-4.1-mini', messages: asking(translate) },
          from('mei', 'inbox'),
        ),
      () => this.deepseek(sql, from('sam', 'reports')),
      () => this.post('/openai/v1/responses', { model: 'gpt-5-mini', input: translate.question }, from('mei', 'inbox')),
      () =>
        gemini(
          'gemini-4-carbon',
          [{ text: translate.question }],
          { thinkingLevel: 'low', includeThoughts: true },
          from('mei', 'inbox'),
        ),
    ];
  }

  /** Would a smaller model sort tickets as well? */
  private async experiment(): Promise<void> {
    const sort = (input: string) =>
      this.post(
        '/openai/v1/responses',
        { model: 'gpt-5.5', instructions: SORTING_PROMPT, input },
        from('mei', 'tickets'),
      );
    await Promise.all(TICKETS.map(sort));
    const targets = [
      { provider: 'openai', model: 'gpt-4.1-nano' },
      { provider: 'gemini', model: 'gemini-2.5-flash', reasoning: 'low' },
      { provider: 'anthropic', model: 'claude-sonnet-4-5' },
    ];
    const judge = { provider: 'anthropic', model: 'claude-opus-5-5' };
    await this.post('/api/replays', { q: 'property.feature:tickets', targets, judge, concurrency: 45 }, {});
  }

  /** Claude is asked first and is overloaded, so the gateway falls back. */
  private async throughGateway(): Promise<void> {
    await pause(2600);
    const body = {
      model: 'anthropic/claude-overloaded,gemini/gemini-3.1-pro-preview',
      messages: asking(SCRIPTS.sql),
      reasoning_effort: 'medium',
      stream: true,
    };
    await this.post('/gateway/v1/chat/completions', body, from('ada', 'reports'));
  }

  private deepseek(script: Script, labels: Labels) {
    return this.post(
      '/deepseek/chat/completions',
      { model: 'deepseek-v4-pro', messages: asking(script), reasoning_effort: 'high', stream: true },
      labels,
    );
  }

  /** Its system prompt holds the time, which ticks over in mid-run: a cache miss to find. */
  private async agent() {
    const labels = { ...from('ada', 'coding'), 'x-tapline-session': 'fix-checkout', 'x-tapline-run': 'demo-agent' };
    const helper = pause(1500).then(() =>
      this.toolLoop(SCRIPTS.review, { ...labels, 'x-tapline-agent': 'reviewer' }, () => ({
        model: 'claude-haiku-4-5',
        tools: AGENT_TOOLS,
      })),
    );
    const main = this.toolLoop(SCRIPTS.agent, labels, (turn) => ({
      model: 'claude-opus-5-5',
      system: [
        {
          type: 'text',
          text: `The time is 14:0${turn < 4 ? 7 : 8}. ${AGENT_PROMPT}`,
          cache_control: { type: 'ephemeral' },
        },
      ],
      tools: AGENT_TOOLS,
      cache_control: { type: 'ephemeral' },
      thinking: { type: 'adaptive', display: 'summarized' },
      output_config: { effort: 'high' },
    }));
    await Promise.all([main, helper]);
  }

  private weather() {
    const settings = {
      model: 'claude-sonnet-4-5',
      tools: [tool('forecast', "Tomorrow's weather in a city.", 'city')],
      thinking: { type: 'enabled', budget_tokens: 2048 },
    };
    return this.toolLoop(SCRIPTS.weather, from('sam', 'travel'), () => settings);
  }

  private async failures(): Promise<void> {
    await pause(900);
    await this.post(
      '/openai/v1/chat/completions',
      { model: 'gpt-4.1-mini', messages: asking(SCRIPTS.sql) },
      { ...from('ada', 'reports'), 'x-demo-status': '429' },
    );
    await pause(1200);
    await this.post(
      '/anthropic/v1/messages',
      { model: 'claude-haiku-4-5', max_tokens: 500, messages: asking(SCRIPTS.translate) },
      { ...from('mei', 'inbox'), 'x-demo-status': '529' },
    );
  }

  private async toolLoop(script: Script, labels: Labels, settingsAt: (turn: number) => object): Promise<void> {
    const messages: object[] = asking(script);
    for (const [turn, step] of script.steps.entries()) {
      const bytes = await this.post(
        '/anthropic/v1/messages',
        { ...settingsAt(turn), max_tokens: 8192, stream: true, messages },
        labels,
      );
      const { parts } = readReply(anthropic, 'text/event-stream', bytes);
      const results = partsOfType(parts, 'tool_call').map(({ id }, index) => ({
        type: 'tool_result',
        tool_use_id: id,
        content: step.calls?.[index]?.result,
      }));
      messages.push(
        { role: 'assistant', content: spokenParts(parts).map(writeSpokenBlock) },
        { role: 'user', content: results },
      );
    }
  }

  private async post(path: string, body: object, labels: Labels): Promise<Buffer> {
    const headers = {
      'content-type': 'application/json',
      authorization: 'Bearer not-a-real-key-for-the-demo',
      ...labels,
    };
    const response = await request(this.url + path, {
      method: 'POST',
      headers,
      body: JSON.stringify(body),
      dispatcher: this.client,
      signal: this.signal,
    });
    return Buffer.from(await response.body.arrayBuffer());
  }
}
