import { execFileSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NAME } from './built-package.ts';

/** Runs a command with its output shown, and throws if it fails. */
export function run(cwd: string, command: string, ...args: string[]): void {
  execFileSync(command, args, { cwd, stdio: 'inherit' });
}

/** Packs a directory as it stands, and returns the tarball's path and the paths inside it. */
export function pack(directory: string, destination: string): { tarball: string; files: string[] } {
  const output = execFileSync(
    'npm',
    ['pack', '--json', '--ignore-scripts', '--pack-destination', destination],
    {
      cwd: directory,
      encoding: 'utf8',
    },
  );
  const [{ filename, files }]: { filename: string; files: { path: string }[] }[] =
    JSON.parse(output);
  return { tarball: join(destination, filename), files: files.map(({ path }) => path) };
}

/** Lends a directory outside the checkout, where nothing resolves to the workspace's packages. */
export async function inTempDirectory(
  work: (directory: string) => void | Promise<void>,
): Promise<void> {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), `${NAME}-`)));
  try {
    await work(directory);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}
