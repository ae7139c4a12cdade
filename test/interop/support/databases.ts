// Real database servers on loopback, each with a folder that goes when it stops.
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { systemProgram } from './debian.ts';
import { installNpm } from './install.ts';
import { freePort, startPeer } from './peer.ts';
import { run } from './run.ts';

export const PASSWORD = 'right-Pa55word';

/** The folder whose `node_modules` has the clients that are too heavy for `npm test`. */
export const installClients = () =>
  installNpm('clients', {
    '@aws-sdk/client-s3': '3.1194.0',
    'drizzle-orm': '0.45.4',
    got: '14',
    ioredis5: 'npm:ioredis@5',
    knex: '3.3.0',
    mongodb: '7.10.1',
    mysql2: '3.27.0',
    pg: '8.23.1',
    redis5: 'npm:redis@5',
    sequelize: '6.37.8',
    typeorm: '1.1.4',
    undici: '7',
  });

export async function startPostgres() {
  const initdb = await systemProgram(['initdb'], ['postgresql']);
  const [folder, port] = [openFolder(), await freePort()];
  const data = join(folder, 'data');
  writeFileSync(join(folder, 'password'), PASSWORD, { mode: 0o644 });
  const init = ['-D', data, '-U', 'app', '-A', 'scram-sha-256', '--pwfile', join(folder, 'password'), '--no-sync'];
  await run(...unprivileged(initdb, [...init, '--locale=C', '--encoding=UTF8']), { cwd: folder });
  const args = ['-D', data, '-h', '127.0.0.1', '-p', String(port), '-k', folder, '-F'];
  const ready = /ready to accept connections/;
  const peer = await startPeer(...unprivileged(join(dirname(initdb), 'postgres'), args), { ready, cwd: folder });
  return server(peer, folder, port, `postgres://app:${PASSWORD}@127.0.0.1:${port}/postgres`, 'SIGINT');
}

/** MariaDB, which speaks MySQL's protocol. */
export async function startMysql() {
  const mariadbd = await systemProgram(['mariadbd'], ['mariadb-server']);
  const [folder, port] = [openFolder(), await freePort()];
  const common = ['--no-defaults', `--datadir=${join(folder, 'data')}`, '--innodb-log-file-size=4M'];
  const setUp = `CREATE DATABASE app;\nCREATE USER app IDENTIFIED BY '${PASSWORD}';\nGRANT ALL ON app.* TO app;\n`;
  writeFileSync(join(folder, 'init.sql'), setUp, { mode: 0o644 });
  const install = await systemProgram(['mariadb-install-db'], ['mariadb-server']);
  await run(...unprivileged(install, [...common, '--skip-test-db']), { cwd: folder });
  const address = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${join(folder, 'socket')}`];
  const args = [...common, ...address, '--skip-name-resolve', `--init-file=${join(folder, 'init.sql')}`];
  const peer = await startPeer(...unprivileged(mariadbd, args), { ready: /ready for connections/, cwd: folder });
  return server(peer, folder, port, `mysql://app:${PASSWORD}@127.0.0.1:${port}/app`);
}

export async function startRedis() {
  const program = await systemProgram(['redis-server'], ['redis-server']);
  const [folder, port] = [openFolder(), await freePort()];
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--requirepass', PASSWORD];
  const peer = await startPeer(program, args, { ready: /Ready to accept connections/, cwd: folder });
  return server(peer, folder, port, `redis://:${PASSWORD}@127.0.0.1:${port}`);
}

function server(peer, folder, port, url, signal = 'SIGTERM') {
  const stop = async () => {
    await peer.stop(signal);
    rmSync(folder, { recursive: true, force: true });
  };
  return { url, port, stop };
}

function openFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'faultline-database-'));
  chmodSync(folder, 0o777);
  return folder;
}

/** These servers refuse to run as root. */
function unprivileged(program, args) {
  if (process.getuid?.() !== 0) return [program, args];
  return ['setpriv', ['--reuid=65534', '--regid=65534', '--clear-groups', program, ...args]];
}
