// Calls to the service, with the key. Behind a proxy that signs users in there is none: it adds a token.
import { state, update } from "./state.js";

export class Problem extends Error {
  constructor({ status, type = "", detail, errors = [], file, code, params, cause, cure, signedOut }) {
    super(detail);
    Object.assign(this, { status, sort: type.split(":").pop(), errors, file, detail, code, params, cause, cure, signedOut });
  }
}

const UNREACHABLE = "The service cannot be reached. Check that it is running, and try again.";
const PATIENCE_MS = 45_000;
let underThisKey = new AbortController();

// An answer to the last key must not reach the next user.
export function dropCalls() {
  underThisKey.abort();
  underThisKey = new AbortController();
}

// Returns the body as "json", "text" or "blob". A connection that hangs counts as lost after `seconds`.
export async function call(path, { as = "json", headers, signal, seconds = 150, ...options } = {}) {
  const dropped = AbortSignal.any([underThisKey.signal, ...(signal ? [signal] : [])]);
  const key = state.key ? { Authorization: `Bearer ${state.key}` } : {};
  let response, body;
  try {
    const limit = AbortSignal.any([dropped, AbortSignal.timeout(1000 * seconds)]);
    response = await fetch(path, { ...options, headers: { ...key, ...headers }, signal: limit });
    body = await (response.ok ? response[as]() : response.json().catch(() => null));
  } catch {
    dropped.throwIfAborted();
    throw new Problem({ detail: UNREACHABLE });
  }
  dropped.throwIfAborted();
  if (response.ok) return body;
  // Either the proxy itself refuses, or the service refuses the token that the proxy added.
  const signedOut = response.status === 401 && !state.key && (!body?.code || /invalid_token/.test(response.headers.get("WWW-Authenticate")));
  if (response.status === 401 && !signedOut) {
    const keyFault = state.key ? "This key is unknown or revoked." : "This service needs a key.";
    update({ keyFault: `${keyFault} Whoever runs the service can give you one.` });
  }
  throw new Problem({ detail: `The service answered ${response.status}. Try again.`, ...body, status: response.status, signedOut });
}

// For a call that is safe to repeat: tries again through a restart or a cut in the network.
export async function patiently(path, options, onRetry = () => {}) {
  const end = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await call(path, options);
    } catch (error) {
      const passing = error instanceof Problem && [undefined, 429, 502, 503, 504].includes(error.status);
      if (!passing || Date.now() > end) throw error;
      onRetry(error);
      await new Promise((resolve) => setTimeout(resolve, 700));
    }
  }
}

// Runs an action, and hands a problem to `show`. One that was dropped ends without a word.
export async function attempt(action, show) {
  try {
    await action();
  } catch (error) {
    if (error instanceof Problem) show(error);
    else if (error.name !== "AbortError") throw error;
  }
}

// A plain link cannot carry the key.
export async function download(path, name) {
  const href = URL.createObjectURL(await call(path, { as: "blob" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curl(path, ...flags) {
  const words = [`curl -s ${quoted(new URL(path, location).href)}`];
  if (state.key || state.caller?.name) words.push('-H "Authorization: Bearer $DEMOPT_KEY"');
  return [...words, ...flags.map(([flag, value]) => `${flag} ${quoted(value)}`)].join(" \\\n  ");
}
