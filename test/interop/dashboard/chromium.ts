import { chromium } from 'playwright-core';
import { systemProgram } from '../support/debian.ts';

export async function launchChromium() {
  return chromium.launch({
    executablePath:
      process.env.FAULTLINE_INTEROP_CHROMIUM ||
      (await systemProgram(['chromium', 'chromium-browser', 'google-chrome'], ['chromium', 'fonts-liberation'])),
    // The browser's own background services get no way out of the machine.
    args: ['--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
}
