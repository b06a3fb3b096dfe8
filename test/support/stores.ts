import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { CreateBucketCommand, DeleteObjectCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { inject } from 'vitest';
import { createClient } from '../../src/delivery/bucket.js';
import { freePort } from '../../src/embedded/ports.js';
import { startServer } from './outside-server.js';
import { findTool } from './tools.js';

const KEYS = { AWS_ACCESS_KEY_ID: 'test-root', AWS_SECRET_ACCESS_KEY: 'test-root-secret' };
const Bucket = 'my-bucket';

/** `env` is for a worker, and `s3` is a client that may do anything. */
async function startStore(name, program, describe) {
  const dir = mkdtempSync(join(inject('shared').scratch, `${program}-`));
  const port = await freePort();
  const env = {
    ...KEYS,
    S3_BUCKET: Bucket,
    S3_ENDPOINT: `http://127.0.0.1:${port}`,
    AWS_REGION: 'us-east-1',
  };
  const s3 = createClient(env, env.S3_ENDPOINT);
  const isReady = async () => {
    await s3.send(new CreateBucketCommand({ Bucket })).catch((error) => {
      if (!error.name.startsWith('BucketAlready')) throw error;
    });
    await s3.send(new PutObjectCommand({ Bucket, Key: 'ready', Body: 'ready' }));
    return s3.send(new DeleteObjectCommand({ Bucket, Key: 'ready' }));
  };
  const { args, env: own } = await describe(dir, port);
  const server = await startServer(name, findTool(program), args, {
    dir,
    env: own,
    isReady,
    stopSignal: 'SIGKILL',
  });
  return { env, s3, server };
}

export function startMinio() {
  return startStore('MinIO', 'minio', (dir, port) => ({
    args: ['server', '--quiet', '--address', `127.0.0.1:${port}`, join(dir, 'data')],
    env: {
      MINIO_ROOT_USER: KEYS.AWS_ACCESS_KEY_ID,
      MINIO_ROOT_PASSWORD: KEYS.AWS_SECRET_ACCESS_KEY,
      MINIO_UPDATE: 'off',
      MINIO_BROWSER: 'off',
      MINIO_CALLHOME_ENABLE: 'off',
    },
  }));
}

export async function startSeaweed() {
  const sockets = [];
  const store = await startStore('SeaweedFS', 'weed', async (dir, port) => {
    const args = ['server', '-s3', '-master.telemetry=false', `-dir=${dir}`, `-s3.port=${port}`];
    args.push('-ip=127.0.0.1', '-ip.bind=127.0.0.1', '-s3.ip.bind=127.0.0.1', '-s3.port.iceberg=0');
    args.push('-master.volumeSizeLimitMB=64', '-volume.max=30', '-volume.minFreeSpace=0');
    args.push('-master.raftHashicorp', '-master.electionTimeout=300ms', '-master.heartbeatInterval=100ms');
    args.push(`-filer.localSocket=${dir}/filer.sock`, `-s3.localSocket=${dir}/s3.sock`);
    for (const part of ['master', 'volume', 'filer']) args.push(`-${part}.port=${await freePort()}`);
    for (const part of ['master', 'volume', 'filer', 's3']) {
      const grpc = await freePort();
      args.push(`-${part}.port.grpc=${grpc}`);
      // No flag moves these.
      sockets.push(`/tmp/seaweedfs-${part}-grpc-${grpc}.sock`);
    }
    return { args, env: KEYS };
  });
  const stop = async () => {
    await store.server.stop();
    for (const socket of sockets) rmSync(socket, { force: true });
  };
  return { ...store, stop };
}

/** A role's keys from MinIO's STS, which last 15 minutes and may do only what `policy` allows. */
export function assumeRole({ env }, policy) {
  const form = {
    Action: 'AssumeRole',
    Version: '2011-06-15',
    DurationSeconds: '900',
    Policy: JSON.stringify(policy),
  };
  const answer = execFileSync('curl', [
    ...['--silent', '--fail-with-body', '--noproxy', '*', '--aws-sigv4', 'aws:amz:us-east-1:sts'],
    ...[
      '--user',
      Object.values(KEYS).join(':'),
      '--data',
      String(new URLSearchParams(form)),
      `${env.S3_ENDPOINT}/`,
    ],
  ]).toString();
  const field = (name) => new RegExp(`<${name}>(.*?)<`).exec(answer)[1];
  return {
    ...env,
    AWS_ACCESS_KEY_ID: field('AccessKeyId'),
    AWS_SECRET_ACCESS_KEY: field('SecretAccessKey'),
    AWS_SESSION_TOKEN: field('SessionToken'),
    AWS_CREDENTIAL_EXPIRATION: field('Expiration'),
  };
}
