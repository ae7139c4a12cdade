import { copyFileSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { appWith } from './app.ts';

const IDLE = "console.log('ready'); setInterval(() => {}, 1000);";
const markersIn = (cwd) => readdirSync(join(cwd, 'outbox')).filter((name) => name.startsWith('process-'));
const markerIn = (cwd) => JSON.parse(readFileSync(join(cwd, 'outbox', markersIn(cwd)[0]), 'utf8'));

test.each(['SIGKILL', 'SIGSEGV', 'SIGABRT'])(
  '%s is reported once, under the name of the dead process',
  async (signal) => {
    const { start, restart, errors, backend, cwd } = await appWith(IDLE);
    const { child, printed, ended } = start({
      env: { OTEL_SERVICE_NAME: 'shop', SENTRY_RELEASE: 'r1', TOKEN: 'hush-hush' },
    });
    await printed(/ready/);
    expect(JSON.stringify(markerIn(cwd))).not.toMatch(/hush-hush|publickey|127\.0\.0\.1/);
    child.kill(signal);
    await ended;

    const next = { OTEL_SERVICE_NAME: 'mailer', SENTRY_RELEASE: 'r2' };
    await Promise.all([restart(next), restart(next)]);
    expect(errors()).toMatchObject([
      {
        severityNumber: 21,
        attributes: { 'faultline.id': 'process.killed', 'faultline.attr.process.memory.usage': expect.any(Number) },
        resource: { 'service.name': 'shop', 'service.version': 'r1', 'process.pid': child.pid },
      },
    ]);
    expect(backend.events).toMatchObject([{ release: 'r1', level: 'fatal' }]);
    expect(markersIn(cwd)).toEqual([]);
  },
);

test('clean ends, reported crashes, ordinary signals and a live sibling are no kills', async () => {
  const { start, restart, errors, cwd } = await appWith(IDLE);
  const [sibling, ...signalled] = [start(), start(), start()];
  for (const [index, signal] of ['SIGTERM', 'SIGUSR2'].entries()) {
    await signalled[index].printed(/ready/);
    signalled[index].child.kill(signal);
    await signalled[index].ended;
  }
  await sibling.printed(/ready/);
  sibling.child.kill('SIGSTOP');
  const scripts = ['process.exit(3)', 'throw new Error("crash")', 'require("faultline/node").start().shutdown()'];
  await Promise.all(scripts.map((script) => start({ args: ['--eval', script] }).ended));
  await restart();
  expect(errors().map(({ body }) => body)).toEqual(['crash']);
  expect(markersIn(cwd)).toHaveLength(1);
});

test('a marker is judged by its process and its cgroup, and is left to an app with the same backend', async () => {
  const { start, restart, errors, cwd } = await appWith(IDLE);
  const live = start();
  await live.printed(/ready/);
  await vi.waitUntil(() => markerIn(cwd).seenAt, { timeout: 45_000 });
  live.child.kill('SIGSTOP');
  const real = markerIn(cwd);
  const folder = join(cwd, 'cgroup');
  mkdirSync(folder);
  writeFileSync(join(folder, 'memory.events'), 'low 0\nmax 7\noom 1\noom_kill 3\n');
  const cgroup = { folder, inode: statSync(folder).ino, oomKills: 3, usage: 500e6, limit: 512e6 };
  const dead = { startTicks: '1', cgroup: undefined };
  const cases = {
    'reused id': dead,
    kernel: { ...dead, cgroup: { ...cgroup, oomKills: 2 } },
    'not the kernel': { ...dead, cgroup },
    'restarted container': {
      ...dead,
      cgroup: { ...cgroup, inode: 1 },
      pidSpace: 'other',
      seenAt: Date.now() - 3_600_000,
    },
    'live container': { pidSpace: 'other', seenAt: Date.now() },
    'other app': { ...dead, backends: 'other' },
  };
  for (const [index, [service, changes]] of Object.entries(cases).entries()) {
    const marker = { ...real, ...changes, origin: { ...real.origin, service } };
    writeFileSync(join(cwd, 'outbox', `process-1-${index}.json`), JSON.stringify(marker));
  }
  writeFileSync(join(cwd, 'outbox', 'process-1-ff.json'), '{"version":1,"origin":');

  expect(await restart()).toMatchObject({ code: 0, stderr: '' });
  expect(Object.fromEntries(errors().map(({ resource, body }) => [resource['service.name'], body]))).toEqual({
    'reused id': expect.stringContaining('no warning'),
    kernel: expect.stringContaining('the kernel killed'),
    'not the kernel': expect.stringContaining('no warning'),
    'restarted container': expect.stringContaining("container's memory limit of 488 MB"),
  });
});

test('without threads, an inspector or an outbox, errors are still recorded and the app says nothing of it', async () => {
  const { start, errors } = await appWith(
    "import { recordError, flush } from 'faultline'; recordError(new Error('x')); await flush(30000);",
  );
  const permission = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const { code, stderr } = await start({ flags: [permission, '--allow-fs-read=*', '--no-warnings'] }).ended;
  expect([code, errors().length]).toEqual([0, 1]);
  expect(stderr).not.toMatch(/watchdog|SIGKILL|inspector/);
});

test('capture switches the reports of deaths off', async () => {
  const { start, restart, errors } = await appWith("process.kill(process.pid, 'SIGKILL')");
  await start({ env: { FAULTLINE_CAPTURE: 'requests,logs' } }).ended;
  await restart();
  expect(errors()).toEqual([]);
});

test('a marker of version 1 is reported whole', async () => {
  const { restart, errors, cwd } = await appWith(IDLE);
  mkdirSync(join(cwd, 'outbox'));
  copyFileSync(new URL('../../fixtures/marker-v1.json', import.meta.url), join(cwd, 'outbox/process-7-ab.json'));
  await restart({ OTEL_SERVICE_NAME: 'shop' });
  expect(errors('process.killed')).toMatchObject([
    {
      attributes: { 'faultline.attr.process.uptime': 600, 'faultline.attr.cgroup.memory.limit_bytes': 2 ** 29 },
      resource: { 'service.version': '1.4.0', 'deployment.environment.name': 'production', 'host.name': 'web-1' },
    },
  ]);
});

test('a process that can no longer remove its marker, as after setuid(), is not reported', async () => {
  const { start, restart, errors, cwd } = await appWith(`
    import fs from 'node:fs';
    import { syncBuiltinESMExports } from 'node:module';
    fs.unlinkSync = () => { throw new Error('EACCES'); };
    syncBuiltinESMExports();`);
  await start().ended;
  expect(markersIn(cwd)).toHaveLength(1);
  await restart();
  expect([errors(), markersIn(cwd)]).toEqual([[], []]);
});
