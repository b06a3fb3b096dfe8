import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { access, constants, mkdtemp, readFile, rm, stat } from 'node:fs/promises';
import { constants as os, tmpdir } from 'node:os';
import { basename, dirname, join, parse, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import PostalMime from 'postal-mime';
import type { LogLine } from '../log/events.js';
import { readableLine } from '../log/log.js';
import { UserError } from '../support/errors.js';
import { packagePath } from '../support/package-root.js';
import { assertWritable, saveFile } from '../support/save-file.js';
import { shellWord } from '../support/text.js';
import { formatBytes } from '../support/units.js';
import { killOnParentExit, removeOnParentExit } from './server-process.js';
import { describeStack, type Stack, startStack, terminationSignal } from './stack.js';

const RECIPIENT = 'you@example.org';

export interface DemoOptions {
  output?: string;
  format?: string;
  archive?: string;
}

interface Plan {
  source: string;
  selection: string[];
  here: string;
  output: string | undefined;
}

/** `npm run demo` moves to the package's folder, and leaves the user's own in INIT_CWD. */
function userFolder(): string {
  const { npm_lifecycle_event: script, INIT_CWD: typedIn } = process.env;
  return script === 'demo' && typedIn ? typedIn : process.cwd();
}

async function plan(path: string | undefined, { output, format, archive }: DemoOptions): Promise<Plan> {
  const here = userFolder();
  const source = path === undefined ? packagePath('config', 'sample') : resolve(here, path);
  if (!existsSync(source)) throw new UserError(`There is no file or folder at ${source}.`);
  const target = output === undefined ? undefined : resolve(here, output);
  if (target) await assertWritable(target);
  const selection = [...(format ? ['--format', format] : []), ...(archive ? ['--archive', archive] : [])];
  return { source, selection, here, output: target };
}

function projectName(source: string): string {
  const name = /^(po|locales?)$/.test(basename(source)) ? basename(dirname(source)) : parse(source).name;
  const words = name.toLowerCase().match(/[a-z0-9]+/g) ?? ['demo'];
  return words.slice(0, 4).join('-').slice(0, 40);
}

async function showMail(file: string): Promise<string> {
  const { from, subject, text = '' } = await PostalMime.parse(await readFile(file));
  const lines = [`From: ${from?.address}`, `To: ${RECIPIENT}`, `Subject: ${subject}`, '', text.trimEnd()];
  console.log(`\nThe mail:\n${lines.join('\n').replace(/^/gm, '  | ')}`);
  return text;
}

async function exportOnce(
  stack: Stack,
  { source, selection, here, output }: Plan,
  signal: AbortSignal,
): Promise<void> {
  let mailFile: string | undefined;
  stack.mail.hooks.onMail = async (_raw, { to }, file) => {
    if (to.includes(RECIPIENT)) mailFile = file;
  };
  const context: CommandContext = { env: { ...stack.env, SPOOL_DIR: stack.dir }, signal };
  const project = ['--project', projectName(source)];
  await runCommand(['migrate'], context);
  await runCommand(['import', source, ...project], context);
  const id = await runCommand(['request', ...project, '--email', RECIPIENT, ...selection], context);
  await runCommand(['work', '--once'], context);
  const status = await runCommand(['status', id, '--json'], context, { quiet: true });
  const { state, fileName } = JSON.parse(status) as { state: string; fileName: string };

  const text = mailFile && (await showMail(mailFile));
  if (state !== 'done') throw new UserError(`The export was not delivered: its state is "${state}".`);
  if (!text) throw new UserError('The export is done, but its mail did not arrive.');
  const saved = await downloadFromMail(text, fileName, output ?? (await unusedPath(here, fileName)), signal);
  console.log(
    `\nFetched the link: ${formatBytes((await stat(saved)).size)}, with the SHA-256 that the mail gives.`,
  );
  console.log(`Saved ${saved}`);
}

/** Runs one export through the public commands, on a stack that is removed afterwards. */
export async function runDemo(path: string | undefined, options: DemoOptions): Promise<void> {
  const steps = await plan(path, options);
  const signal = terminationSignal();
  const dir = await mkdtemp(join(tmpdir(), 'l10n-export-demo-'));
  const dismiss = removeOnParentExit(dir);
  let stack: Stack | undefined;
  try {
    console.log('Starting temporary servers:');
    stack = await startStack({ dir, durable: false });
    console.log(describeStack(stack, undefined));
    await exportOnce(stack, steps, signal);
  } catch (error) {
    if (!signal.aborted) throw error;
    process.exitCode = 128 + os.signals[signal.reason as NodeJS.Signals];
  } finally {
    await stack?.stop();
    await rm(dir, { recursive: true, force: true, maxRetries: 5 }).finally(dismiss);
  }
}

/** The user's own settings stay out, so that the demo can reach nothing but its stack. */
const INHERITED = ['PATH', 'LANG', 'LC_ALL', 'TZ', 'TERM', 'NO_COLOR', 'TMPDIR', 'NODE_OPTIONS'];

export interface CommandContext {
  env: Readonly<Record<string, string>>;
  signal: AbortSignal;
}

function readable(line: string): string {
  try {
    const parsed = JSON.parse(line) as LogLine;
    return parsed.event ? readableLine(parsed) : line;
  } catch {
    return line;
  }
}

/** Shows a command of this same program, runs it, and returns its output, which `quiet` does not show. */
async function runCommand(
  args: string[],
  { env, signal }: CommandContext,
  { quiet = false } = {},
): Promise<string> {
  signal.throwIfAborted();
  if (!quiet) console.log(`\n$ l10n-export ${args.map(shellWord).join(' ')}`);
  const inherited = Object.fromEntries(INHERITED.map((name) => [name, process.env[name]]));
  const child = spawn(process.execPath, [...process.execArgv, process.argv[1] ?? '', ...args], {
    env: { ...inherited, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const dismiss = child.pid === undefined ? undefined : killOnParentExit(child.pid, 'KILL');
  const kill = (): void => void child.kill('SIGKILL');
  signal.addEventListener('abort', kill);
  const lines: string[] = [];
  createInterface(child.stdout).on('line', (line) => {
    lines.push(line);
    if (!quiet) console.log(readable(line));
  });
  try {
    const [code] = await once(child, 'close');
    if (code !== 0) throw new UserError(`The demo stopped, because \`${args[0]}\` failed.`);
    return lines.join('\n').trim();
  } finally {
    signal.removeEventListener('abort', kill);
    await dismiss?.();
  }
}

/** Follows the link in the mail's text and checks the SHA-256, as a recipient would. */
async function downloadFromMail(
  text: string,
  fileName: string,
  target: string,
  signal: AbortSignal,
): Promise<string> {
  const link = /https?:\/\/\S+/.exec(text)?.[0];
  const sha256 = /SHA-256:?\s+([0-9a-f]{64})/.exec(text)?.[1];
  if (!link || !sha256) throw new UserError('The mail has no link or no SHA-256.');
  const { ok, status, body } = await fetch(link, { signal });
  if (!ok || !body) throw new UserError(`The link in the mail answered with status ${status}.`);
  return saveFile(body, target, { fileName, sha256 });
}

/** Finds a path that replaces no file. If `folder` cannot be written to, a temporary one takes its place. */
export async function unusedPath(folder: string, fileName: string): Promise<string> {
  const name = basename(fileName);
  const writable = await access(folder, constants.W_OK).then(
    () => folder,
    () => mkdtemp(join(tmpdir(), 'l10n-export-download-')),
  );
  for (let copy = 1; ; copy++) {
    const path = join(writable, copy === 1 ? name : name.replace(/(\.tar)?\.\w+$|$/, `-${copy}$&`));
    if (!existsSync(path)) return path;
  }
}
