import { mkdirSync, mkdtempSync, renameSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { MANIFEST_FILE, ODE_DESCRIPTOR_FILE } from '../../config/topology-files.js';
import type { OutputPlan } from './plan.js';

/** Carries out a plan in full. If the disk refuses a step, it undoes the others and throws that error. */
export function applyPlan(dir: string, { write, remove }: OutputPlan): void {
  if (write.size === 0 && remove.length === 0) return;
  const undo: (() => void)[] = [];
  const makeFolder = (path: string) => {
    const first = mkdirSync(path, { recursive: true });
    if (first) undo.push(() => rmSync(first, { recursive: true, force: true }));
  };
  const move = (from: string, to: string) => {
    renameSync(from, to);
    undo.push(() => renameSync(to, from));
  };

  try {
    makeFolder(dir);
    const staging = mkdtempSync(join(dir, '.building-'));
    const clear = () => rmSync(staging, { recursive: true, force: true });
    undo.push(clear);
    const paths = [...write.keys()].sort((a, b) => writeOrder(a) - writeOrder(b));
    paths.forEach((path, index) => writeFileSync(join(staging, `new${index}`), write.get(path)!));
    remove.forEach((path, index) => move(join(dir, path), join(staging, `old${index}`)));
    for (const folder of new Set(paths.map((path) => dirname(join(dir, path))))) makeFolder(folder);
    paths.forEach((path, index) => move(join(staging, `new${index}`), join(dir, path)));
    undo.length = 0;
    clear();
  } catch (error) {
    for (const step of undo.reverse()) step();
    throw error;
  }
  for (const folder of new Set(remove.map((path) => posix.dirname(path)))) removeIfEmpty(dir, folder);
}

/** An engine that watches a folder deploys it when the descriptor appears. */
const writeOrder = (path: string): number => [ODE_DESCRIPTOR_FILE, MANIFEST_FILE].indexOf(posix.basename(path));

function removeIfEmpty(dir: string, folder: string): void {
  try {
    for (let path = folder; path !== '.'; path = posix.dirname(path)) rmdirSync(join(dir, path));
  } catch {
    // Something else is in it.
  }
}
