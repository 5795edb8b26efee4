/** One chat call through the gateway. */

import type { WireRequest } from '../formats/model.js';
import { allParts, partsOfType } from '../formats/parts.js';
import type { Admission } from '../limits/limits.js';
import { UserError } from '../support/errors.js';
import { asObject } from '../support/json.js';
import { bodyBytes } from '../support/long-numbers.js';
import { asksForChoices } from '../translate/choose-format.js';
import type { Translation } from '../translate/translate.js';
import { relayAttempt } from './attempt.js';
import type { Caller } from './caller.js';
import { Conversion } from './conversion.js';
import type { Failure } from './error-words.js';
import { Failover } from './failover.js';
import type { Choice } from './router.js';
import { type Sent, sendAttempt } from './send.js';
import type { GatewayState } from './state.js';
import type { Asked } from './surfaces.js';
import { Translator } from './translator.js';

export class GatewayCall {
  readonly translator: Translator;

  constructor(
    private readonly gateway: GatewayState,
    private readonly caller: Caller,
    private readonly asked: Asked,
    private readonly admission?: Admission,
  ) {
    this.translator = new Translator(gateway, caller, asked);
    Object.assign(caller.head, {
      request: asked.body,
      reasoningContent: gateway.context.config.gateway.reasoning_content,
      jsonArray:
        asked.prompt.stream &&
        caller.surface.format.name === 'gemini' &&
        !/[?&]alt=sse\b/.test(caller.tap.observed.path),
    });
  }

  run(choices: Choice[]): Promise<void> {
    return new Failover(this.gateway, this.caller, this.asked.prompt.stream).run(choices, async (choice) => {
      const made = await this.translator.translateFor(choice, choices[0]);
      if (made.refusal) throw new UserError(made.refusal);
      return () => this.attempt(choice, made);
    });
  }

  send(choice: Choice, made: Translation, { path, headers, body }: WireRequest = made): Sent {
    const outgoing = {
      format: made.format,
      id: made.target.model,
      path,
      headers,
      body: bodyBytes(body),
      changes: made.changes.list,
    };
    return sendAttempt(this.gateway.context, this.caller, choice, outgoing, this.admission);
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
    const { model } = choice;
    const { stream, reasoning } = asked.prompt;
    const verbatim = this.passesVerbatim(made);
    if (this.addsUsage(made)) {
      made.body.stream_options = { ...asObject(made.body.stream_options), include_usage: true };
      made.changes.added('stream_options.include_usage', true, 'A limit counts this call.');
    }
    head.model = model;
    caller.keepAlive = stream && (!verbatim || head.beats) ? () => surface.writer.stream(head).keepAlive() : undefined;
    const { call, secrets } = this.send(choice, made);
    const callIds = new Set(
      partsOfType([...allParts(asked.prompt), ...allParts(made.prompt)], 'tool_call').map(({ id }) => id),
    );
    const result = await relayAttempt(
      call,
      {
        surface,
        head,
        made,
        stream,
        verbatim,
        secrets,
        callIds,
        hideReasoning: reasoning?.exclude ?? false,
        json: asked.prompt.output ?? made.prompt.output,
      },
      caller,
    );
    if (!(result instanceof Conversion)) return result;
    if (!verbatim) gateway.recent.remember(tap.observed.keyId ?? '', result.spoken);
    return undefined;
  }
}
