import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from '../support/cache.ts';
import { run } from '../support/run.ts';

const PACKAGES = ['prisma@7.10.1', '@prisma/client@7.10.1', '@prisma/adapter-pg@7.10.1'];
const SCHEMA = `
generator client {
  provider = "prisma-client-js"
}
datasource db {
  provider = "postgresql"
}
model people {
  id    Int     @id @default(autoincrement())
  login String  @unique
  name  String
  note  String?
  age   Int?
}`;

/** Returns a folder whose `node_modules` has a Prisma client that is generated for the table `people`. */
export function installPrisma() {
  return cached('prisma', [PACKAGES, SCHEMA], async (cwd) => {
    writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
    writeFileSync(join(cwd, 'schema.prisma'), SCHEMA);
    // The install script and the command would download the migration engine, which a client does not need.
    await run('npm', ['install', '--prefix', cwd, '--ignore-scripts', '--no-audit', '--no-fund', ...PACKAGES], { cwd });
    const env = { CHECKPOINT_DISABLE: '1', PRISMA_HIDE_UPDATE_MESSAGE: '1', PRISMA_SCHEMA_ENGINE_BINARY: '/bin/true' };
    await run(process.execPath, ['node_modules/prisma/build/index.js', 'generate', '--no-hints'], { cwd, env });
  });
}
