import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { freePort } from '../../src/embedded/ports.js';
import { waitForExport } from '../../src/requests/status.js';
import { createToken } from '../../src/requests/tokens.js';
import { startFaultProxy } from '../../test/support/fault-proxy.js';
import { eventually } from '../soak/site.js';
import { BenchWorker, CLI, type Lab, seconds } from '../speed/lab.js';

type Proxy = Awaited<ReturnType<typeof startFaultProxy>>;

export interface Cost {
  seconds: number;
  /** What the replica sent to the worker and to `serve`. */
  replicaMb: number;
  /** What `serve` and the store sent to `pull`. */
  downloadedMb: number;
}

/** A worker and `serve`, with proxies that count the bytes from the replica and those to the client. */
export class Rig {
  private constructor(
    private readonly lab: Lab,
    private readonly proxies: Record<'replica' | 'api' | 'store', Proxy>,
    private readonly serve: ChildProcess,
    readonly worker: BenchWorker,
    private readonly token: string,
  ) {}

  static async start(lab: Lab): Promise<Rig> {
    const port = await freePort();
    const origin = `http://127.0.0.1:${port}`;
    const proxies = {
      replica: await startFaultProxy(lab.env.REPLICA_DATABASE_URL),
      api: await startFaultProxy(origin),
      store: await startFaultProxy(lab.env.S3_ENDPOINT),
    };
    const env = {
      ...lab.env,
      REUSE_ARCHIVES: 'true',
      REPLICA_DATABASE_URL: proxies.replica.url,
      S3_PUBLIC_ENDPOINT: proxies.store.url,
    };
    const token = await createToken(lab.primary, 'bench', { projects: null, write: false });
    const serve = spawn(process.execPath, [CLI, 'serve', '--port', String(port)], {
      env,
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    const rig = new Rig(lab, proxies, serve, new BenchWorker(env), token);
    await rig.worker.next('worker.started');
    await eventually(async () => (await fetch(`${origin}/healthz`)).ok);
    return rig;
  }

  async finished(queued: Promise<string>): Promise<void> {
    const id = await queued;
    await this.worker.next('export.finished');
    const { state, error } = await waitForExport(this.lab.primary, id);
    if (state !== 'done') throw new Error(`Export ${id} is ${state}: ${error}`);
  }

  /** Runs the command, start-up included, and returns the files that it lists. */
  pull(name: string, folder: string): Promise<string> {
    const args = [CLI, 'pull', name, '--url', this.proxies.api.url, '-o', folder];
    return this.lab.run(process.execPath, args, [0], { L10N_EXPORT_TOKEN: this.token });
  }

  async measure(work: () => Promise<unknown>): Promise<Cost> {
    const { replica, api, store } = this.proxies;
    const sent = (): [number, number] => [
      replica.bytes.server / 1e6,
      (api.bytes.server + store.bytes.server) / 1e6,
    ];
    const before = sent();
    const took = await seconds(work);
    const after = sent();
    return { seconds: took, replicaMb: after[0] - before[0], downloadedMb: after[1] - before[1] };
  }

  async stop(): Promise<void> {
    await Promise.all([this.worker.stop(), this.serve.kill('SIGTERM') && once(this.serve, 'exit')]);
    await Promise.all(Object.values(this.proxies).map((proxy) => proxy.close()));
  }
}
