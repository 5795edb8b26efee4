/** Each choice in turn, with its retries, until one answers. */
import { setTimeout as pause } from 'node:timers/promises';
import type { ErrorKind } from '../formats/error-kinds.js';
import { UserError } from '../support/errors.js';
import { lookUp } from '../support/json.js';
import type { Caller } from './caller.js';
import { type Failure, inCallersWords } from './error-words.js';
import { retryDelay } from './rests.js';
import { type Choice, healthKey } from './router.js';
import type { GatewayState } from './state.js';

/** Faults of the request itself, which no other choice is asked to look past. */
const FINAL: ErrorKind[] = ['invalid', 'content_filter'];
/** Faults that the same choice may not have a moment later. */
const PASSING: ErrorKind[] = ['server', 'overloaded'];

/** One try at a choice. It answers the caller, or says why it did not. */
export type Try = () => Promise<Failure | undefined>;

export class Failover {
  private readonly failures: (Failure & { where: string })[] = [];

  constructor(
    private readonly state: GatewayState,
    private readonly caller: Caller,
    private readonly streams = false,
  ) {}

  /** `prepare` throws a UserError for a choice that cannot take the call. */
  async run(choices: Choice[], prepare: (choice: Choice) => Promise<Try>): Promise<void> {
    const { rests } = this.state;
    const awake = choices.filter((choice) => !rests.of(healthKey(choice), choice.model));
    for (const choice of awake.length ? awake : choices) {
      const rest = rests.of(healthKey(choice), choice.model);
      if (rest?.firm) {
        const error = { type: 'rate_limit_error', message: 'It is rate limited, and resting.' };
        this.note(choice, { kind: 'rate_limit', status: 429, error, waitMs: rest.until - Date.now() });
        continue;
      }
      const attempt = await prepare(choice).catch((error) => {
        if (!(error instanceof UserError)) throw error;
        this.note(choice, { kind: 'invalid', status: 400, error: { type: error.type, message: error.message } });
      });
      if (attempt && (await this.retrying(choice, attempt))) return;
    }
    this.giveUp();
  }

  /** True when there is nothing more to do for the caller. */
  private async retrying(choice: Choice, attempt: Try): Promise<boolean> {
    const { caller } = this;
    const { rests, context } = this.state;
    const { config } = context;
    const retries = lookUp(config.providers, choice.provider.name)?.retries ?? config.gateway.retries;
    for (let retry = 0; !caller.left.aborted; retry++) {
      const failure = await attempt();
      if (caller.left.aborted) return true;
      const isLimited = failure?.status === 429 || failure?.kind === 'rate_limit';
      const isPassing = failure && !isLimited && PASSING.includes(failure.kind);
      if (!failure) rests.succeeded(healthKey(choice), choice.model);
      else if (isLimited) rests.limited(healthKey(choice), choice.model, failure.waitMs);
      else if (isPassing) rests.failed(healthKey(choice), config.gateway);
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
    const inStream = name === 'openai-responses' && this.streams && last.kind === 'context_length';
    caller.fail(status, { ...error, message }, inStream || undefined);
  }
}
