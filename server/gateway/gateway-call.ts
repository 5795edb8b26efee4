/** One call through the gateway: each choice in turn, with its retries, until one answers. */

import { setTimeout as pause } from 'node:timers/promises';
import type { ErrorKind } from '../formats/error-kinds.js';
import type { WireRequest } from '../formats/model.js';
import { allParts, partsOfType } from '../formats/parts.js';
import type { Admission } from '../limits/limits.js';
import { startOwnCall } from '../proxy/own-call.js';
import { echoesOf } from '../record/redact.js';
import { UserError } from '../support/errors.js';
import { asObject, lookUp } from '../support/json.js';
import { bodyBytes } from '../support/long-numbers.js';
import { asksForChoices } from '../translate/choose-format.js';
import type { Translation } from '../translate/translate.js';
import { relayAttempt } from './attempt.js';
import type { Caller } from './caller.js';
import { Conversion } from './conversion.js';
import { type Failure, inCallersWords } from './error-words.js';
import { retryDelay } from './rests.js';
import { type Choice, healthKey } from './router.js';
import type { GatewayState } from './state.js';
import type { Asked } from './surfaces.js';
import { Translator } from './translator.js';

/** Faults of the request itself, which no other choice is asked to look past. */
const FINAL: ErrorKind[] = ['invalid', 'content_filter'];
/** Faults that the same choice may not have a moment later. */
const PASSING: ErrorKind[] = ['server', 'overloaded'];
const LABEL = /^(x-tapline-(?!key)|helicone-(user-id|session-id|property-)|x-claude-code-|session[_-]id$|traceparent$)/;

export class GatewayCall {
  private attempts = 0;
  private readonly failures: (Failure & { where: string })[] = [];
  private readonly router;
  readonly translator: Translator;

  constructor(
    private readonly gateway: GatewayState,
    private readonly caller: Caller,
    private readonly asked: Asked,
    private readonly admission?: Admission,
  ) {
    this.router = gateway.router;
    this.translator = new Translator(gateway, caller, asked);
    Object.assign(caller.head, {
      request: asked.body,
      reasoningContent: this.router.config.gateway.reasoning_content,
      jsonArray:
        asked.prompt.stream &&
        caller.surface.format.name === 'gemini' &&
        !/[?&]alt=sse\b/.test(caller.tap.observed.path),
    });
  }

  async run(): Promise<void> {
    const { rests } = this.gateway;
    const choices = this.router.route(this.asked.names);
    const awake = choices.filter((choice) => !rests.of(healthKey(choice), choice.model));
    for (const choice of awake.length ? awake : choices) {
      const rest = rests.of(healthKey(choice), choice.model);
      if (rest?.firm)
        this.note(choice, {
          kind: 'rate_limit',
          status: 429,
          error: { type: 'rate_limit_error', message: 'It is rate limited, and resting.' },
          waitMs: rest.until - Date.now(),
        });
      else if (await this.tryChoice(choice, choices[0] ?? choice)) return;
    }
    this.giveUp();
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
      body: bodyBytes(body),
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
      made = await this.translator.translateFor(choice, first);
      if (made.refusal) throw new UserError(made.refusal);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.note(choice, { kind: 'invalid', status: 400, error: { type: error.type, message: error.message } });
      return false;
    }
    const retries = lookUp(config.providers, choice.provider.name)?.retries ?? config.gateway.retries;
    for (let retry = 0; !caller.left.aborted; retry++) {
      const failure = await this.attempt(choice, made);
      if (caller.left.aborted) return true;
      const isLimited = failure?.status === 429 || failure?.kind === 'rate_limit';
      const isPassing = failure && !isLimited && PASSING.includes(failure.kind);
      if (!failure) gateway.rests.succeeded(healthKey(choice), choice.model);
      else if (isLimited) gateway.rests.limited(healthKey(choice), choice.model, failure.waitMs);
      else if (isPassing) gateway.rests.failed(healthKey(choice), config.gateway);
      if (!failure || caller.answered) return true;
      if (isPassing && retries && retry < retries.max_retries) {
        await pause(retryDelay(retries, retry), undefined, { signal: caller.left }).catch(() => {});
        continue;
      }
      this.note(choice, failure);
      if (!FINAL.includes(failure.kind)) return false;
      this.giveUp();
      break;
    }
    return true;
  }

  /** Whether the provider's bytes are what the caller asked for. */
  private passesVerbatim(made: Translation): boolean {
    const { head, surface } = this.caller;
    const { prompt } = this.asked;
    const isSameShape =
      made.format === surface.format.name &&
      made.prompt.stream === prompt.stream &&
      made.target.provider.kind !== 'bedrock' &&
      !made.toolNames.size &&
      !head.jsonArray &&
      // Its keep-alives have opened a response already.
      !(head.beats && made.format === 'openai-responses');
    const isVendors = made.own || made.target.can.vendor === surface.vendor;
    return isSameShape && (asksForChoices(prompt) || (isVendors && !this.addsUsage(made)));
  }

  /** A limit needs true counts, which Chat Completions streams only when asked. */
  private addsUsage({ own, format }: Translation): boolean {
    const { prompt, body } = this.asked;
    return Boolean(
      this.admission &&
        own &&
        format === 'openai-chat' &&
        prompt.stream &&
        !asObject(body.stream_options).include_usage,
    );
  }

  private async attempt(choice: Choice, made: Translation): Promise<Failure | undefined> {
    const { caller, asked, gateway } = this;
    const { surface, tap, head } = caller;
    const { provider, model } = choice;
    const { stream, reasoning } = asked.prompt;
    const verbatim = this.passesVerbatim(made);
    if (this.addsUsage(made)) {
      made.body.stream_options = { ...asObject(made.body.stream_options), include_usage: true };
      made.changes.added('stream_options.include_usage', true, 'A limit counts this call.');
    }
    Object.assign(caller.headers, {
      'x-tapline-provider': provider.name,
      'x-tapline-model': encodeURI(model.toWellFormed()),
    });
    head.model = model;
    caller.keepAlive = stream && (!verbatim || head.beats) ? () => surface.writer.stream(head).keepAlive() : undefined;
    const { call, secrets } = this.send(choice, made);
    const callIds = new Set(
      partsOfType([...allParts(asked.prompt), ...allParts(made.prompt)], 'tool_call').map(({ id }) => id),
    );
    const result = await relayAttempt(
      call,
      { surface, head, made, stream, verbatim, secrets, callIds, hideReasoning: reasoning?.exclude ?? false },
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
    const waits = failures.flatMap(({ kind, waitMs }) => (kind === last.kind && waitMs !== undefined ? [waitMs] : []));
    const waitMs = waits.length ? Math.min(...waits) : undefined;
    if (waitMs !== undefined) caller.headers['retry-after'] = `${Math.ceil(waitMs / 1000)}`;
    if (last.asItCame && !caller.head.beats) {
      caller.begin(last.status, 'application/json', last.asItCame.headers);
      caller.end(last.asItCame.body, last.error);
      return;
    }
    const { name } = caller.surface.format;
    const { status, error } = inCallersWords(name, { ...last, waitMs });
    const lead = error.message.slice(0, error.message.length - last.error.message.length);
    const message = lead + failures.map((failure) => `${failure.where}: ${failure.error.message}`).join(' Then ');
    // OpenAI tells a stream of an overflow in the stream, and Codex compacts only then.
    const inStream = name === 'openai-responses' && this.asked.prompt.stream && last.kind === 'context_length';
    caller.fail(status, { ...error, message }, inStream || undefined);
  }
}
