/** The places in which a reply of any format may say what it cost. */
import { asAmount, asList, asObject, type JsonObject } from '../support/json.js';

const USD_PER_TICK = 1e-10;
/** GitHub Copilot counts billionths of a credit, and a credit is a cent. */
const USD_PER_NANO_CREDIT = 1e-11;

const scaled = (value: unknown, scale: number) => {
  const amount = asAmount(value);
  return amount === undefined ? undefined : amount * scale;
};

function dollars(value: unknown, currency: unknown): number | undefined {
  const parts = asObject(value);
  if (String(parts.currency ?? currency ?? 'usd').toLowerCase() !== 'usd') return undefined;
  return asAmount(parts.total_cost ?? parts.usd ?? parts.total ?? value);
}

function inUsage(usage: JsonObject): number | undefined {
  const charged =
    scaled(usage.cost_in_usd_ticks, USD_PER_TICK) ??
    dollars(usage.cost ?? usage.total_cost ?? usage.cost_usd ?? usage.estimated_cost, usage.currency);
  if (usage.is_byok !== true) return charged;
  // With the caller's own key, OpenRouter charges only its fee and the provider bills the rest.
  const upstream = asAmount(asObject(usage.cost_details).upstream_inference_cost);
  return upstream ? upstream + (charged ?? 0) : undefined;
}

/** `holder` is a whole reply, or an event's copy of one. */
export function statedPrice(holder: JsonObject): number | undefined {
  const usage = holder.usage ?? holder.usageMetadata;
  const choice = asObject(asList(holder.choices)[0]);
  const metadata = holder.provider_metadata ?? asObject(choice.delta ?? choice.message).provider_metadata;
  return (
    (usage ? inUsage(asObject(usage)) : undefined) ??
    (holder.cost === undefined ? undefined : dollars(holder.cost, holder.currency)) ??
    scaled(asObject(holder.copilot_usage).total_nano_aiu, USD_PER_NANO_CREDIT) ??
    asAmount(asObject(asObject(metadata).gateway).cost)
  );
}
