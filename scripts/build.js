// Generates one Prisma client for each database from the shared models, then compiles the source.
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

process.chdir(join(import.meta.dirname, '..'));
const GENERATED = 'src/store/generated';

function run(packageName, program, args, env = {}) {
  const manifest = createRequire(import.meta.url).resolve(`${packageName}/package.json`);
  const path = join(dirname(manifest), JSON.parse(readFileSync(manifest, 'utf8')).bin[program]);
  execFileSync(process.execPath, [path, ...args], { stdio: 'inherit', env: { ...process.env, ...env } });
}

function generateClient(provider) {
  const schema = join(GENERATED, `${provider}.prisma`);
  const header = `
    generator client {
      provider            = "prisma-client"
      output              = "./${provider}"
      moduleFormat        = "esm"
      importFileExtension = "ts"
    }
    datasource db {
      provider = "${provider}"
    }
  `;
  writeFileSync(schema, `${header}\n${readFileSync('prisma/models.prisma', 'utf8')}`);
  run('prisma', 'prisma', ['generate', '--no-hints', '--schema', schema], {
    // Generating never runs the schema engine. Naming any file keeps Prisma from downloading it.
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    CHECKPOINT_DISABLE: '1',
    PRISMA_HIDE_UPDATE_MESSAGE: '1',
  });
}

for (const folder of [GENERATED, 'dist']) rmSync(folder, { recursive: true, force: true });
mkdirSync(GENERATED, { recursive: true });
generateClient('sqlite');
generateClient('postgresql');
run('typescript', 'tsc', []);
chmodSync('dist/cli/main.js', 0o755);
