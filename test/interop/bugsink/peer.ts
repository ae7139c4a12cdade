import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installPython } from '../support/install.ts';
import { freePort, startPeer } from '../support/peer.ts';
import { run } from '../support/run.ts';

export const BUGSINK_VERSION = '2.6.2';

const settings = (dir, url, validation) => `
from bugsink.settings.default import *
SECRET_KEY = "only for this run on loopback"
ALLOWED_HOSTS = ["127.0.0.1"]
DATABASES["default"]["NAME"] = "${dir}/db.sqlite3"
DATABASES["snappea"]["NAME"] = "${dir}/snappea.sqlite3"
SNAPPEA = {"WAKEUP_CALLS_DIR": "${dir}/wakeup"}
BUGSINK = {
    "BASE_URL": "${url}",
    "INGEST_STORE_BASE_DIR": "${dir}/ingestion",
    "PHONEHOME": False,
    "VALIDATE_ON_DIGEST": "${validation}",
    **{f"MAX_EVENTS_PER_{scope}{period}": 10**6 for scope in ("", "PROJECT_PER_") for period in ("5_MINUTES", "HOUR")},
}
`;

const CREATE_PROJECT = `
from bsmain.models import AuthToken
from projects.models import Project
from teams.models import Team
project = Project.objects.create(name="shop", team=Team.objects.create(name="shop"), retention_max_event_count=10**6)
print(project.id, project.dsn, AuthToken.create_full_access().token)
`;

/**
 * Bugsink as its single-server guide sets it up, Gunicorn and a background worker on SQLite, with one project and its
 * quotas lifted. With `validation: 'strict'` it refuses any event that breaks Sentry's schema.
 */
export async function startBugsink({ validation = 'none' } = {}) {
  const bin = await installPython('bugsink', [`bugsink==${BUGSINK_VERSION}`]);
  const dir = mkdtempSync(join(tmpdir(), 'faultline-bugsink-'));
  const address = `127.0.0.1:${await freePort()}`;
  const url = `http://${address}`;
  writeFileSync(join(dir, 'bugsink_conf.py'), settings(dir, url, validation));
  const options = { cwd: dir, env: { DJANGO_SETTINGS_MODULE: 'bugsink_conf', PYTHONPATH: dir, HOME: dir } };
  const manage = (...args) => run(join(bin, 'bugsink-manage'), args, options);
  await manage('migrate');
  await manage('migrate', 'snappea', '--database=snappea');
  const [project, dsn, token] = (await manage('shell', '-v0', '-c', CREATE_PROJECT)).trim().split(/\s+/).slice(-3);

  const peers = [
    await startPeer(join(bin, 'bugsink-runsnappea'), [], { ...options, ready: /SNAPPEA/i }),
    await startPeer(join(bin, 'gunicorn'), ['--bind', address, '--workers=2', 'bugsink.wsgi'], {
      ...options,
      ready: `${url}/health/ready`,
    }),
  ];
  const output = () => peers.map((peer) => peer.output().slice(-3000)).join('\n');

  async function get(path, query = {}) {
    const response = await fetch(`${url}/api/canonical/0/${path}/?${new URLSearchParams({ project, ...query })}`, {
      headers: { authorization: `Bearer ${token}` },
    });
    if (!response.ok) throw new Error(`Bugsink answered ${response.status} for ${path}:\n${output()}`);
    return response.json();
  }

  async function stop() {
    await Promise.all(peers.map((peer) => peer.stop()));
    rmSync(dir, { recursive: true, force: true });
  }

  return { dsn, get, stop };
}
