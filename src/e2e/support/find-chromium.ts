import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'chrome.exe'];

export function findChromium(): string {
  const folders = (process.env['PATH'] ?? '').split(delimiter);
  const path =
    process.env['CHROMIUM_PATH'] ??
    NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);

  if (!path) throw new Error('No Chromium is on PATH. Install one, or set CHROMIUM_PATH.');
  return path;
}
