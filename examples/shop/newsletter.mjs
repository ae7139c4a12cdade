import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

const MAILER = fileURLToPath(new URL('mailer.mjs', import.meta.url));

/** Runs the mailer, which gets this process's `--import faultline/register`. Its crash is in the dashboard. */
export async function sendNewsletter(shopUrl) {
  const mailer = spawn(process.execPath, [...process.execArgv, MAILER, shopUrl], {
    env: { ...process.env, OTEL_SERVICE_NAME: 'shop-mailer' },
    stdio: ['ignore', 'inherit', 'ignore'],
  });
  const [exitCode] = await once(mailer, 'exit');
  return { sent: exitCode === 0, exitCode };
}
