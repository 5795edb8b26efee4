/** The paths that SDKs build below the gateway's address. */

export interface Route {
  api: 'chat' | 'responses' | 'anthropic' | 'gemini';
  /** Undefined for a path that the gateway does not serve. */
  action?: 'call' | 'count' | 'list' | 'plain';
  /** Where the path names it. */
  model?: string;
  /** The path as the API's own reader expects it. */
  path: string;
}

const VERSION = 'v1(?:beta1?|alpha)?';
/** Groq and Azure put `/openai` first, and a base URL may hold a version that the SDK adds again. */
export const PREFIX = `^(?:/(?:${VERSION}|openai|anthropic))*`;
const GOOGLE = new RegExp(
  `^(?:/${VERSION})*(?:/projects/[^/]+/locations/[^/]+)?/(?:publishers/(?:google|([^/]+))/)?(?:models/)?(.+):(generateContent|streamGenerateContent|countTokens)$`,
);
const PLAIN = 'embeddings|images/(?:generations|edits|variations)|audio/(?:speech|transcriptions|translations)';
const OTHERS = new RegExp(
  `${PREFIX}(?:/deployments/(.+))?/(chat/completions|responses|messages(?:/count_tokens)?|models|${PLAIN})$`,
);
const ONE_MODEL = new RegExp(`${PREFIX}/models/(.+)$`);

function decoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

export function routeOf(url: string, hasGoogleKey: boolean): Route {
  const path = decoded(url.replace(/\/?(\?.*)?$/s, ''));
  const [, publisher, name, verb] = GOOGLE.exec(path) ?? [];
  if (name) {
    const model = publisher ? `${publisher}/${name}` : name;
    return { api: 'gemini', action: verb === 'countTokens' ? 'count' : 'call', model, path: `/models/-:${verb}` };
  }
  const [, listed] = ONE_MODEL.exec(path) ?? [];
  const [, model, last] = OTHERS.exec(path) ?? [];
  const isGoogle = (hasGoogleKey || /^\/v1(beta|alpha)/.test(path)) && !path.includes('/openai/');
  if (listed && !isGoogle) return { api: 'chat', action: 'list', model: listed, path };
  if (!last) return { api: isGoogle ? 'gemini' : path.includes('/messages') ? 'anthropic' : 'chat', path };
  if (last === 'models') return { api: isGoogle ? 'gemini' : 'chat', action: 'list', path };
  if (new RegExp(PLAIN).test(last)) return { api: 'chat', action: 'plain', model, path: `/${last}` };
  const api = last.startsWith('messages') ? 'anthropic' : last === 'responses' ? last : 'chat';
  return { api, action: last.endsWith('count_tokens') ? 'count' : 'call', model, path: `/${last}` };
}
