// Times `check` beside `msgfmt -c` run on each file, and the start-up of the commands that a repository runs.
// Usage: npm run bench:check -- PO_TREE [OTHER_TREE...]
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const MAIN = resolve(import.meta.dirname, '../dist/src/cli/main.js');
const ROUNDS = Number(process.env.ROUNDS ?? 5);
// fetch refuses this port without connecting, so push and pull end at their first call.
const NO_SERVER = ['--url', 'http://127.0.0.1:1'];

function medianMs(work: () => void): number {
  const times = Array.from({ length: ROUNDS }, () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  });
  return Math.round(times.sort((a, b) => a - b)[Math.floor(ROUNDS / 2)] as number);
}

/** A run that ends in another way than expected must not pass for a quick one. */
function run(args: string[], expected: RegExp): void {
  const env = { PATH: process.env.PATH, L10N_EXPORT_TOKEN: 'none' };
  const { stderr } = spawnSync(process.execPath, args, {
    env,
    encoding: 'utf8',
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  if (!expected.test(stderr)) throw new Error(`${args.join(' ')}: ${stderr}`);
}

const CHECKED = /warnings? in [\d,]+ files?\.\n$/;
for (const tree of process.argv.slice(2)) {
  const ours = medianMs(() => run([MAIN, 'check', tree], CHECKED));
  const files = readdirSync(tree, { recursive: true, encoding: 'utf8' }).filter((path) =>
    path.endsWith('.po'),
  );
  const msgfmt = (): void => {
    for (const path of files) {
      const { error } = spawnSync('msgfmt', ['-c', '-o', '/dev/null', join(tree, path)], { stdio: 'ignore' });
      if (error) throw error;
    }
  };
  const theirs = files.length > 0 ? medianMs(msgfmt) : null;
  const beside = theirs
    ? `; msgfmt -c on ${files.length} files ${theirs} ms; ratio ${(ours / theirs).toFixed(2)}`
    : '';
  console.log(`${tree}: check ${ours} ms${beside}`);
}

const small = mkdtempSync(join(tmpdir(), 'bench-check-'));
writeFileSync(join(small, 'de.po'), 'msgid "Yes"\nmsgstr "Ja"\n');
const starts: Record<string, [string[], RegExp]> = {
  'node alone': [['-e', ''], /^$/],
  'check of one file': [[MAIN, 'check', small], CHECKED],
  'push, to its first call': [[MAIN, 'push', small, '--project', 'app', ...NO_SERVER], /Cannot reach/],
  'pull, to its first call': [[MAIN, 'pull', 'app', '-o', small, ...NO_SERVER], /Cannot reach/],
};
for (const [name, [args, expected]] of Object.entries(starts))
  console.log(`${name}: ${medianMs(() => run(args, expected))} ms`);
rmSync(small, { recursive: true });
