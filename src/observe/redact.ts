const SECRET_SETTINGS = ['AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN', 'WEBHOOK_SECRET', 'OPERATOR_TOKEN'];
/** A shorter value would match ordinary words. */
const SHORTEST_SECRET = 8;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function secretsIn(env: NodeJS.ProcessEnv): string[] {
  const passwords = Object.entries(env)
    .filter(([name]) => name.endsWith('_URL'))
    .flatMap(([, value]) => [...(value ?? '').matchAll(/:\/\/[^:/@\s]*:([^/\s]+)@/g)])
    .flatMap((match) => [match[1], decoded(match[1] ?? '')]);
  return [...SECRET_SETTINGS.map((name) => env[name]), ...passwords].filter(
    (secret): secret is string => (secret?.length ?? 0) >= SHORTEST_SECRET,
  );
}

let secrets: string[] | undefined;

/**
 * Takes passwords and links out of text that others wrote. We log neither, but a server may quote one
 * in its error, as mail filters do with a link that they dislike. Of a URL only the host stays.
 */
export function redact(text: string): string {
  secrets ??= secretsIn(process.env);
  const withoutLinks = text.replace(
    /\b([a-z]{2,12}:\/\/)(?:[^\s/]*@)?([^\s/?]*)([/?][^\s"'<>]*)?/gi,
    (_, scheme, host, rest) => (rest ? `${scheme}${host}/...` : `${scheme}${host}`),
  );
  return secrets.reduce((clean, secret) => clean.replaceAll(secret, '[hidden]'), withoutLinks);
}
