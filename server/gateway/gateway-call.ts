/** One call through the gateway: each choice in turn, with its retries, until one answers. */

import { setTimeout as pause } from 'node:timers/promises';
import { capabilitiesOf } from '../catalog/capabilities.js';
import { targetOf } from '../catalog/target.js';
import type { WireRequest } from '../formats/model.js';
import type { Admission } from '../limits/limits.js';
import { startOwnCall } from '../proxy/own-call.js';
import { echoesOf } from '../record/redact.js';
import { UserError } from '../support/errors.js';
import { entryForModel } from '../support/glob.js';
import { lookUp } from '../support/json.js';
import { stringifyExactly } from '../support/long-numbers.js';
import { Changes } from '../translate/changes.js';
import { type Translation, translate } from '../translate/translate.js';
import { type Failure, relayAttempt } from './attempt.js';
import type { Caller } from './caller.js';
import { Conversion } from './conversion.js';
import type { Gateway } from './gateway.js';
import { middleOut } from './middle-out.js';
import { retryDelay } from './rests.js';
import { type Choice, healthKey } from './router.js';
import type { Asked } from './surfaces.js';

/** Faults of one provider, which another may not share. Any other 4xx is the request's own. */
const FALLS_BACK = new Set([401, 402, 403, 404, 408, 429]);
const LABEL = /^(x-tapline-(?!key)|helicone-(user-id|session-id|property-)|x-claude-code-|session[_-]id$|traceparent$)/;
/** The reply is rebuilt from its first choice alone. */
const UNANSWERABLE = /^(n|logprobs|top_logprobs|audio|modalities)$/;

export class GatewayCall {
  private attempts = 0;
  private readonly failures: (Failure & { where: string })[] = [];
  private readonly router;

  constructor(
    private readonly gateway: Gateway,
    private readonly caller: Caller,
    private readonly asked: Asked,
    private readonly admission?: Admission,
  ) {
    this.router = gateway.router;
  }

  async run(): Promise<void> {
    const { rests } = this.gateway;
    const choices = this.router.route(this.asked.names);
    const awake = choices.filter((choice) => !rests.of(healthKey(choice)));
    for (const choice of awake.length ? awake : choices) {
      const rest = rests.of(healthKey(choice));
      if (rest?.firm)
        this.note(choice, {
          status: 429,
          error: { type: 'rate_limit_error', message: 'It is rate limited, and resting.' },
          waitMs: rest.until - Date.now(),
        });
      else if (await this.tryChoice(choice, choices[0] ?? choice)) return;
    }
    this.giveUp();
  }

  async translateFor(choice: Choice, first = choice): Promise<Translation> {
    const { config, prices } = this.router;
    const { provider, model, channel } = choice;
    const { surface } = this.caller;
    const id = await this.gateway.idOf(choice);
    const project = this.gateway.context.credentials.projectOf(provider);
    // A deployment's name says nothing of what its model can do.
    const target = channel?.deployment
      ? { ...targetOf(provider, model, config, project), model: id, typed: id }
      : targetOf(provider, id, config, project, choice.typed ?? model);
    const changes = new Changes();
    const extras = this.asked.prompt.extras.filter(({ at, value }) => {
      if (UNANSWERABLE.test(at) && value !== 1 && value !== false)
        changes.dropped(at, value, 'The gateway answers with one choice of text and tool calls.');
      return !UNANSWERABLE.test(at);
    });
    const window = () =>
      entryForModel(config.models, provider.name, model)?.context_window ??
      prices.find({ provider: provider.name, models: [id, model], at: Date.now() })?.contextWindow;
    const whole = { ...this.asked.prompt, model: target.model, extras };
    const { enabled, effort, budget_tokens, exclude = false } = whole.reasoning ?? {};
    if (choice.thinking && enabled !== false && !effort && !budget_tokens)
      whole.reasoning = { enabled: true, effort: 'high', budget_tokens: null, exclude };
    const vendor = surface.vendor ?? capabilitiesOf(first.provider, first.model, config).vendor;
    // Fields that Tapline does not know were meant for the first choice, if that speaks the caller's API.
    const atHome =
      vendor === target.can.vendor && (surface.vendor !== undefined || provider.kind === first.provider.kind);
    const source = { format: surface.format.name, provider: atHome ? provider.kind : 'the caller', vendor };
    return translate(this.asked.middleOut ? middleOut(whole, window(), changes) : whole, source, target, {
      changes,
      format: channel?.format,
    });
  }

  send(choice: Choice, made: Translation, { path, headers, body }: WireRequest = made) {
    const { context } = this.gateway;
    const { provider, model, channel } = choice;
    const { observed } = this.caller.tap;
    const credential = context.credentials.configured(provider, made.format) ?? { headers: {} };
    const labels = Object.fromEntries(Object.entries(observed.request.headers).filter(([name]) => LABEL.test(name)));
    const gateway = {
      call_id: observed.id,
      attempt: ++this.attempts,
      model,
      channel: channel?.name ?? null,
      changes: made.changes.list,
    };
    observed.gateway = { call_id: observed.id, attempts: this.attempts };
    const request = {
      method: 'POST',
      path,
      headers: { 'content-type': 'application/json', ...headers },
      body: Buffer.from(stringifyExactly(body)),
      labels,
      privateHeaders: channel?.headers,
    };
    const call = startOwnCall(
      context,
      provider,
      credential,
      request,
      {
        gateway,
        run: observed.run,
        keyId: observed.keyId,
      },
      this.admission,
    );
    return {
      call,
      secrets: echoesOf([...Object.values(credential.headers), ...Object.values(channel?.headers ?? {})]),
    };
  }

  /** True when there is nothing more to do for the caller. */
  private async tryChoice(choice: Choice, first: Choice): Promise<boolean> {
    const { caller, gateway } = this;
    const { config } = this.router;
    let made: Translation;
    try {
      made = await this.translateFor(choice, first);
      if (made.refusal) throw new UserError(made.refusal);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.note(choice, { status: 400, error: { type: error.type, message: error.message } });
      return false;
    }
    const retries = lookUp(config.providers, choice.provider.name)?.retries ?? config.gateway.retries;
    for (let retry = 0; !caller.left.aborted; retry++) {
      const failure = await this.attempt(choice, made);
      if (caller.left.aborted) return true;
      if (!failure) gateway.rests.succeeded(healthKey(choice));
      else if (failure.status === 429) gateway.rests.limited(healthKey(choice), failure.waitMs);
      else if (failure.status >= 500) gateway.rests.failed(healthKey(choice), config.gateway);
      if (!failure || caller.answered) return true;
      if (failure.status >= 500 && retries && retry < retries.max_retries) {
        await pause(retryDelay(retries, retry), undefined, { signal: caller.left }).catch(() => {});
        continue;
      }
      this.note(choice, failure);
      if (failure.status >= 500 || FALLS_BACK.has(failure.status)) return false;
      this.giveUp();
      break;
    }
    return true;
  }

  private async attempt(choice: Choice, made: Translation): Promise<Failure | undefined> {
    const { caller, asked, gateway } = this;
    const { surface, tap } = caller;
    const { provider, model } = choice;
    const { config } = this.router;
    const { vendor } = capabilitiesOf(provider, model, config);
    const { stream, reasoning } = asked.prompt;
    const jsonArray = stream && surface.format.name === 'gemini' && !/[?&]alt=sse\b/.test(tap.observed.path);
    const verbatim =
      made.format === surface.format.name &&
      vendor === surface.vendor &&
      provider.kind !== 'bedrock' &&
      !jsonArray &&
      !made.toolNames.size;
    Object.assign(caller.headers, {
      'x-tapline-provider': provider.name,
      'x-tapline-model': encodeURI(model.toWellFormed()),
    });
    const { call, secrets } = this.send(choice, made);
    const head = { id: tap.observed.id, model, jsonArray, reasoningContent: config.gateway.reasoning_content };
    const result = await relayAttempt(
      call,
      { surface, head, made, vendor, stream, verbatim, secrets, hideReasoning: reasoning?.exclude ?? false },
      caller,
    );
    if (!(result instanceof Conversion)) return result;
    if (!verbatim) gateway.recent.remember(tap.observed.keyId ?? '', result.spoken);
    return undefined;
  }

  private note({ provider, model, channel }: Choice, failure: Failure): void {
    this.failures.push({ ...failure, where: `${channel?.name ?? provider.name}/${model}` });
  }

  private giveUp(): void {
    const { failures, caller } = this;
    const last = failures.at(-1);
    if (!last) return;
    const waits = failures.flatMap(({ status, waitMs }) =>
      status === last.status && waitMs !== undefined ? [waitMs] : [],
    );
    if (waits.length) caller.headers['retry-after'] = `${Math.ceil(Math.min(...waits) / 1000)}`;
    caller.fail(last.status, {
      type: last.error.type,
      message: failures.map(({ where, error }) => `${where}: ${error.message}`).join(' Then '),
    });
  }
}
