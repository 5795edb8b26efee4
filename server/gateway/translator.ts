/** The caller's request, as each choice must be sent it. */
import { capabilitiesOf } from '../catalog/capabilities.js';
import { type Target, targetOf } from '../catalog/target.js';
import { isMadeId } from '../formats/made-ids.js';
import type { Prompt } from '../formats/model.js';
import { headerValue } from '../record/exchange.js';
import { betasIn } from '../replay/plan.js';
import { entryForModel } from '../support/glob.js';
import { Changes } from '../translate/changes.js';
import { chooseFormat } from '../translate/choose-format.js';
import type { Source } from '../translate/job.js';
import { isOwnRequest } from '../translate/own-request.js';
import { type Translation, translate } from '../translate/translate.js';
import type { Caller } from './caller.js';
import { addContextEditing } from './context-editing.js';
import { addOtherDefaults, defaultsOf, readDefaults, withDefaults } from './defaults.js';
import { middleOut } from './middle-out.js';
import type { Choice } from './router.js';
import { unseal } from './seals.js';
import type { GatewayState } from './state.js';
import type { Asked } from './surfaces.js';

export class Translator {
  constructor(
    private readonly gateway: GatewayState,
    private readonly caller: Caller,
    private readonly asked: Asked,
  ) {}

  async translateFor(choice: Choice, first = choice): Promise<Translation> {
    const { asked } = this;
    const { config, prices } = this.gateway.router;
    const { provider, model, channel } = choice;
    const target = await this.targetOf(choice);
    const source = this.sourceFor(target, first);
    const changes = new Changes();
    const whole = { ...(await this.promptFor(source, target, choice === first && !channel)), model: target.model };
    for (const field of asked.borrowed)
      changes.mapped('reasoning', field, whole.reasoning, `The setting was read from another API's field.`);
    const { enabled, effort, budget_tokens, exclude = false } = whole.reasoning ?? {};
    if (choice.thinking && enabled !== false && !effort && !budget_tokens) {
      whole.reasoning = { enabled: true, effort: 'high', budget_tokens: null, exclude };
      changes.mapped('reasoning', ':thinking', 'high', "The model's name asked for reasoning.");
    }
    const window = () =>
      entryForModel(config.models, provider.name, model)?.context_window ??
      prices.find({ provider: provider.name, models: [target.model, model], at: Date.now() })?.contextWindow;
    const given = asked.ignoreDefaults ? undefined : defaultsOf(config, choice);
    const defaults = given && readDefaults(given);
    const filled = defaults ? withDefaults(whole, defaults, target.can, changes) : whole;
    const prompt = asked.middleOut ? middleOut(filled, window(), changes) : filled;
    // Azure's dated APIs had no Responses until then.
    const isOldAzure = provider.kind === 'azure' && (channel?.api_version ?? 'v1') < '2025-03';
    const made = translate(prompt, source, target, {
      changes,
      format: channel?.format ?? (isOldAzure ? 'openai-chat' : undefined),
    });
    if (given && defaults) addOtherDefaults(made, given, defaults, asked.body);
    if (asked.contextEditing) addContextEditing(made, asked.contextEditing);
    return made;
  }

  private async targetOf(choice: Choice): Promise<Target> {
    const { provider, model, channel, typed = model } = choice;
    const { config, credentials } = this.gateway.context;
    const [id, project] = [await this.gateway.idOf(choice), credentials.projectOf(provider)];
    // A deployment's name says nothing of what its model can do.
    return channel?.deployment
      ? { ...targetOf(provider, model, config, project), model: id, typed: id }
      : targetOf(provider, id, config, project, typed);
  }

  private sourceFor({ provider, can }: Target, first: Choice): Source {
    const { surface, tap } = this.caller;
    const { path, body } = this.asked;
    const vendor = surface.vendor ?? capabilitiesOf(first.provider, first.model, this.gateway.context.config).vendor;
    // Chat Completions is OpenAI's, and its other hosts each have a dialect.
    const isApisOwn = surface.vendor
      ? provider.kind !== 'openrouter'
      : vendor === 'openai' && /^(openai|azure)$/.test(provider.kind);
    // Fields that Tapline does not know were meant for the first choice, if that speaks the caller's API.
    const atHome =
      vendor === can.vendor && (isApisOwn || surface.vendor !== undefined || provider.kind === first.provider.kind);
    const version = headerValue(tap.observed.request.headers, 'anthropic-version');
    return {
      format: surface.format.name,
      provider: atHome ? provider.kind : 'the caller',
      vendor,
      request: isApisOwn ? { path, body, version } : undefined,
    };
  }

  private async promptFor(source: Source, target: Target, isUsualPlace: boolean): Promise<Prompt> {
    const { prompt: given, body } = this.asked;
    const { keyId, request } = this.caller.tap.observed;
    // The provider's key is shared, so a Tapline key must not reach what another has stored there.
    const providerHasState =
      isUsualPlace &&
      !keyId &&
      body.store !== false &&
      !given.state.some(({ id }) => isMadeId(id)) &&
      isOwnRequest(source, chooseFormat(given, source, target), target);
    const found = given.state.length && !providerHasState ? await this.gateway.withHistory(given, keyId) : given;
    const prompt = { ...found, turns: found.turns.map((turn) => ({ ...turn })) };
    if (source.format === 'anthropic') prompt.betas = betasIn(request.headers);
    unseal(prompt);
    this.gateway.recent.restore(keyId ?? '', prompt);
    return prompt;
  }
}
