/** Keys stay in variables. What is refused is never quoted back. */
import type { Config } from '../config/schema.js';
import { isSecretName } from '../record/redact.js';
import { knownSecretsIn } from '../recorder/known-secrets.js';
import { UserError } from '../support/errors.js';

const KNOWN_SHAPE =
  /\b((sk|xai|pplx|nvapi|csk)-(?=[\w-]*[\dA-Z])[\w-]{16}|(gsk|hf|fw|vck|tgp_v\d|gh[opsu]|github_pat)_[a-zA-Z\d]{16}|AIza[\w-]{20}|A[KS]IA[A-Z\d]{16}|ya29\.|eyJ[\w-]{10,}\.|[Bb]earer \S)/;
const RANDOM = /(?=[a-zA-Z]*\d)(?=[a-z\d]*[A-Z])(?=[A-Z\d]*[a-z])[a-zA-Z\d]{32}/;
/** Elsewhere, as in a URL or a header, this may be an account's id. */
const NO_NAME = /(?=[a-z]*\d)[a-z\d]{24}/i;

/** `field` is the dotted place of `value` in the change. */
export function refuseKeys(value: unknown, field: string, config: Config): void {
  if (typeof value === 'object' && value !== null) {
    for (const [name, inner] of Object.entries(value)) {
      refuseKeys(name, 'A name', config);
      refuseKeys(inner, Array.isArray(value) ? field : `${field}${field && '.'}${name}`, config);
    }
    return;
  }
  if (typeof value !== 'string') return;
  const [, header] = /^\s*headers\s*\.(.*)/i.exec(field) ?? [];
  if (header && isSecretName(header.trim()))
    throw new UserError(
      `The header ${header} is for a key. Name the key's variable in key_env, and the header in auth_header.`,
    );
  const isVariable = /^\s*key[-_]env/i.test(field);
  if (isVariable && value.trim().toUpperCase() === config.admin_token_env.toUpperCase())
    throw new UserError(`${config.admin_token_env} holds the admin token, which is never sent to a provider.`);
  const shapes = [KNOWN_SHAPE, RANDOM, ...(isVariable ? [NO_NAME] : [])];
  if (shapes.some((shape) => shape.test(value)) || knownSecretsIn(config, [value]).length)
    throw new UserError(
      `${field || 'The value'} looks like a key, and keys are never written down. Put it in an environment variable, and give that variable's name as key_env.`,
    );
}
