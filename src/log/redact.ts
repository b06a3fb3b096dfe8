const SECRET_SETTINGS = [
  'AWS_SECRET_ACCESS_KEY',
  'AWS_SESSION_TOKEN',
  'WEBHOOK_SECRET',
  'OPERATOR_TOKEN',
  'PGPASSWORD',
];
/** A shorter value would match ordinary words. */
const SHORTEST_SECRET = 8;
const HIDDEN = '[hidden]';

/** `file:` URLs are left alone, because a stack trace names its files with them. */
const URL_PARTS = /\b(?!file:)([a-z]{2,12}:\/\/)(?:[^\s/]*@)?([^\s/?]*)([/?][^\s"'<>]*)?/gi;
/** The secret parts of a link, for one that is quoted without its start or is broken across lines. */
const LINK_SECRET =
  /(X-Amz-(?:Signature|Credential|Security-Token)=|\/(?:download|unsubscribe)\/(?=[\w-]{32}))[^\s&"'<>]+/gi;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Each password as it is written, as it is meant, and as SMTP's AUTH LOGIN and AUTH PLAIN send it. */
function passwordsIn(urls: string): string[] {
  const logins = [
    ...urls.matchAll(/:\/\/([^:/\s]*):([^/\s]+)@/g),
    ...urls.matchAll(/[?&]()pass(?:word)?=([^&\s]+)/g),
  ];
  return logins.flatMap(([, user = '', written = '']) => {
    const password = decoded(written);
    const sent = [password, `\0${decoded(user)}\0${password}`].map((text) =>
      Buffer.from(text).toString('base64'),
    );
    return [written, password, ...sent];
  });
}

function secretsIn(env: NodeJS.ProcessEnv): string[] {
  const passwords = Object.entries(env).flatMap(([name, value = '']) =>
    name.endsWith('_URL') ? passwordsIn(value) : [],
  );
  return [...SECRET_SETTINGS.map((name) => env[name]?.trim() ?? ''), ...passwords].filter(
    (secret) => secret.length >= SHORTEST_SECRET,
  );
}

let secrets: string[] | undefined;

/** Adds the secrets of settings that a host program passed in. Without this call, the environment's are hidden. */
export function hideSecretsOf(env: NodeJS.ProcessEnv): void {
  secrets = [...new Set([...(secrets ?? []), ...secretsIn(env)])].sort((a, b) => b.length - a.length);
}

/** Adds the password of an address whose variable may have any name. */
export function hidePasswordOf(url: string): void {
  if (!secrets) hideSecretsOf(process.env);
  hideSecretsOf({ SOURCE_URL: url });
}

/**
 * Takes passwords and links out of text that others wrote. We log neither, but a server may quote one
 * in its error, as mail filters do with a link that they dislike. A URL keeps only its host.
 */
export function redact(text: string): string {
  if (!secrets) hideSecretsOf(process.env);
  const withoutLinks = text
    .replace(URL_PARTS, (_, scheme, host, rest) => (rest ? `${scheme}${host}/...` : `${scheme}${host}`))
    .replace(LINK_SECRET, `$1${HIDDEN}`);
  return (secrets ?? []).reduce((clean, secret) => clean.replaceAll(secret, HIDDEN), withoutLinks);
}
