import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { run } from '../support/run.ts';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

export async function launchChromium() {
  return chromium.launch({
    executablePath: process.env.FAULTLINE_INTEROP_CHROMIUM || onPath() || (await install()),
    // The browser's own background services get no way out of the machine.
    args: ['--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
}

function onPath() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find((file) => existsSync(file));
}

async function install() {
  if (process.getuid?.() !== 0 || !existsSync('/etc/debian_version')) {
    throw new Error(
      `The dashboard's tests need a browser, and none of ${NAMES.join(', ')} is on the PATH. ` +
        'Install Chromium, or set FAULTLINE_INTEROP_CHROMIUM to its executable.',
    );
  }
  const env = { DEBIAN_FRONTEND: 'noninteractive' };
  await run('apt-get', ['update'], { env });
  await run('apt-get', ['install', '--yes', '--no-install-recommends', 'chromium', 'fonts-liberation'], { env });
  return onPath();
}
