// Fails if a package in the tree of the given project (or this one) refuses a Node that we say we run on.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import semver from 'semver';
import { packagePath } from '../src/support/package-root.js';

interface Package {
  version?: string;
  engines?: { node?: string };
  /** Set on packages for one kind of machine, of which most are never installed. */
  cpu?: string[];
}

function readJson<T>(path: string): T {
  return JSON.parse(readFileSync(path, 'utf8')) as T;
}

const ours = readJson<{ engines: { node: string } }>(packagePath('package.json')).engines.node;
// The oldest release of each line that we name. A range for each would trip over the odd-numbered lines.
const oldest = ours.split('||').map((range) => String(semver.minVersion(range)));

const lockfile = join(process.argv[2] ?? packagePath(), 'package-lock.json');
const packages = Object.entries(readJson<{ packages: Record<string, Package> }>(lockfile).packages);
const refusals = packages.flatMap(([path, { version, engines, cpu }]) => {
  const refused = oldest.filter((node) => !semver.satisfies(node, engines?.node ?? '*'));
  if (refused.length === 0 || cpu?.includes('wasm32')) return [];
  return [`${path} ${version} needs Node ${engines?.node}, which leaves out ${refused.join(' and ')}`];
});

if (refusals.length > 0) {
  console.error(refusals.join('\n'));
  process.exitCode = 1;
} else console.log(`All ${packages.length} packages accept Node ${oldest.join(' and ')}.`);
