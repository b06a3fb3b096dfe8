import { assertWebhookSettings, WEBHOOK_SETTINGS } from '../../delivery/webhook.js';
import { type Environment, loadSettings } from '../../settings/load.js';
import { SETTINGS, type SettingName } from '../../settings/schema.js';
import { errorMessage } from '../../support/errors.js';
import { type Finding, failed, ok, warning } from './check.js';

const TIME_LIMITS = ['DATABASE_TIMEOUT_SECONDS', 'S3_TIMEOUT_SECONDS', 'SMTP_TIMEOUT_SECONDS'] as const;

function read(name: SettingName, env: Environment): string | undefined {
  return env[name]?.trim() || undefined;
}

export function withShorterLimits(env: Environment, seconds: number): Environment {
  const limits = TIME_LIMITS.map((name) => {
    const own = SETTINGS[name].safeParse(read(name, env)).data ?? SETTINGS[name].parse(undefined);
    return [name, String(Math.max(Math.min(own, seconds), 0.1))];
  });
  return { ...env, ...Object.fromEntries(limits) };
}

/** Gives one finding for each mistake. No finding repeats a value, which may be a secret. */
export function checkSettings(names: readonly SettingName[], env: Environment): Finding[] {
  const wrong = new Set<SettingName>();
  const findings: Finding[] = [];
  for (const name of new Set(names)) {
    const { error } = SETTINGS[name].safeParse(read(name, env));
    if (!error) continue;
    wrong.add(name);
    findings.push(
      failed(`${name} ${error.issues[0]?.message}.`, `Set ${name}. ${SETTINGS[name].description}`),
    );
  }
  try {
    if (!WEBHOOK_SETTINGS.some((name) => wrong.has(name)))
      assertWebhookSettings(loadSettings(WEBHOOK_SETTINGS, env));
  } catch (error) {
    findings.push(failed(errorMessage(error), null));
  }

  const has = (name: SettingName): boolean => read(name, env) !== undefined;
  if (has('AWS_ACCESS_KEY_ID') !== has('AWS_SECRET_ACCESS_KEY')) {
    findings.push(
      warning(
        'Only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set, so it is ignored.',
        'Set both.',
      ),
    );
  }
  if (has('OPERATOR_TOKEN') && !has('MONITOR_PORT')) {
    findings.push(warning('OPERATOR_TOKEN is set, but Bull Board has no port.', 'Set MONITOR_PORT.'));
  }
  return findings.length > 0 ? findings : [ok('Every setting is valid.')];
}
