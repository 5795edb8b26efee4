/** Embeddings, images, speech and transcription. Only the model's name changes, except for Gemini's and Cohere's embeddings. */
import { buffer } from 'node:stream/consumers';
import type { Admission } from '../limits/limits.js';
import type { OwnResponse } from '../proxy/own-call.js';
import { contentType } from '../record/exchange.js';
import { UserError } from '../support/errors.js';
import { asObject, type JsonObject, lookUp, parseJson } from '../support/json.js';
import { bodyBytes } from '../support/long-numbers.js';
import { Changes } from '../translate/changes.js';
import { passedOn, relay } from './attempt.js';
import type { Caller } from './caller.js';
import { defaultsOf } from './defaults.js';
import { asOpenAiEmbeddings, EMBEDDERS, EMBEDDING_FIELDS, type Embedded, readEmbedded, textsOf } from './embeddings.js';
import { Failover, type Try } from './failover.js';
import type { Route } from './paths.js';
import type { Choice } from './router.js';
import { type Outgoing, sendAttempt } from './send.js';
import type { GatewayState } from './state.js';
import { namesIn, readBody } from './surfaces.js';

const OWN_FIELDS = /^(model|models|fallbacks|ignore_defaults)(\[\d*\])?$/;
const NOT_OPENAI = /^(anthropic|bedrock|vertex|chatgpt)$/;

export interface PlainRequest {
  path: string;
  names: string[];
  /** In order, since a form may repeat a name. */
  fields: [string, unknown][];
  isForm: boolean;
  ignoreDefaults: boolean;
}

export async function readPlain({ tap }: Caller, route: Route, bytes: Buffer): Promise<PlainRequest> {
  const type = contentType(tap.observed.request);
  const isForm = /^multipart\/form-data/i.test(type);
  const form = () =>
    new Response(new Uint8Array(bytes), { headers: { 'content-type': type } }).formData().catch(() => {
      throw new UserError('The body is not a whole multipart form.');
    });
  const entries: [string, unknown][] = isForm ? [...(await form())] : Object.entries(readBody(bytes));
  const own = (wanted: string) =>
    entries.flatMap(([name, value]) => (OWN_FIELDS.exec(name)?.[1] === wanted ? value : []));
  return {
    path: route.path,
    names: namesIn(route, { model: own('model')[0], models: own('models'), fallbacks: own('fallbacks') }),
    fields: entries.filter(([name]) => !OWN_FIELDS.test(name)),
    isForm,
    ignoreDefaults: `${own('ignore_defaults')}` === 'true',
  };
}

async function asForm(fields: [string, unknown][]): Promise<Pick<Outgoing, 'body' | 'headers'>> {
  const form = new FormData();
  for (const [name, value] of fields) form.append(name, value instanceof Blob ? value : String(value));
  const written = new Response(form);
  return {
    headers: { 'content-type': written.headers.get('content-type') ?? '' },
    body: Buffer.from(await written.arrayBuffer()),
  };
}

export class PlainCall {
  constructor(
    private readonly state: GatewayState,
    private readonly caller: Caller,
    private readonly asked: PlainRequest,
    private readonly admission?: Admission,
  ) {}

  run(choices: Choice[]): Promise<void> {
    return new Failover(this.state, this.caller).run(choices, (choice) => this.prepare(choice));
  }

  private async prepare(choice: Choice): Promise<Try> {
    const { state, caller, asked } = this;
    const { provider, model } = choice;
    if (NOT_OPENAI.test(provider.kind)) throw new UserError(`${provider.name} does not serve OpenAI's ${asked.path}.`);
    const changes = new Changes();
    const id = await state.idOf(choice);
    if (id !== model) changes.mapped('model', model, id, `This is its id at ${provider.name}.`);
    const defaults = Object.entries((!asked.ignoreDefaults && defaultsOf(state.context.config, choice)) || {}).filter(
      ([name]) => !OWN_FIELDS.test(name) && !asked.fields.some(([given]) => given === name),
    );
    for (const [name, value] of defaults) changes.added(name, value, "It is this model's default in the config.");
    const fields = [['model', id], ...asked.fields, ...defaults] as PlainRequest['fields'];
    const given: JsonObject = Object.fromEntries(fields);
    const send = (outgoing: Omit<Outgoing, 'id' | 'changes'>) =>
      sendAttempt(state.context, caller, choice, { ...outgoing, id, changes: changes.list }, this.admission);

    const embedder = asked.path === '/embeddings' ? lookUp(EMBEDDERS, provider.kind) : undefined;
    if (!embedder) {
      const written = asked.isForm ? await asForm(fields) : { body: bodyBytes(given) };
      const outgoing = { format: 'openai-chat', path: provider.chatPath + asked.path, ...written };
      return () => relay(send(outgoing), true, caller, (response) => this.pass(response));
    }
    for (const [name, value] of fields)
      if (!EMBEDDING_FIELDS.includes(name))
        changes.dropped(name, value, `${provider.name}'s embeddings do not take this field.`);
    const texts = textsOf(given);
    // Kept between tries, so that a retry pays only for what is left.
    const done: Embedded[] = [];
    return async () => {
      while (done.length * embedder.mostTexts < texts.length && !caller.left.aborted) {
        const some = texts.slice(done.length * embedder.mostTexts, (done.length + 1) * embedder.mostTexts);
        const { path, body } = embedder.request(id, some, given);
        const sent = send({ format: 'embeddings', path, body: bodyBytes(body) });
        const failure = await relay(sent, false, caller, async (response) => {
          const reply = embedder.reply(asObject(parseJson((await buffer(response.body)).toString())));
          return void done.push(readEmbedded(reply, some));
        });
        if (failure) return failure;
      }
      if (!caller.left.aborted) caller.send(200, JSON.stringify(asOpenAiEmbeddings(done, given, id)));
      return undefined;
    };
  }

  /** Speech and streamed text go on as they come. JSON is held, so that a reply which breaks off can fall back. */
  private async pass({ status, headers, body }: OwnResponse): Promise<undefined> {
    const { caller } = this;
    const type = String(headers['content-type'] ?? 'application/json');
    try {
      for await (const bytes of type.startsWith('application/json') ? [await buffer(body)] : body) {
        caller.begin(status, type, passedOn(headers));
        caller.answered = true;
        await caller.write(bytes);
      }
    } catch (error) {
      if (!caller.answered) throw error;
      caller.fail(502, { type: 'stream_cut', message: "The provider's reply broke off." });
      return undefined;
    }
    caller.send(status, '', type);
    return undefined;
  }
}
